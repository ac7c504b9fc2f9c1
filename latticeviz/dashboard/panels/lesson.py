"""The Lessons menu, and the open step."""

from collections.abc import Iterable, Iterator
from functools import partial

from latticeviz.dashboard.jobs import Job
from latticeviz.dashboard.lessons.files import library
from latticeviz.dashboard.lessons.steps import go_to, open_step
from latticeviz.dashboard.lessons.text import Label, Paragraph, Quote
from latticeviz.dashboard.markup import Element, button, element, menu, row, section
from latticeviz.dashboard.store import Store


def lessons_menu(store: Store) -> Element:
    found = library()
    items = (
        button(f"{number}. {lesson.title}", lesson.summary, partial(go_to, store, name, 0))
        for number, (name, lesson) in enumerate(found.lessons.items(), 1)
    )
    problems = (element("p.problem", f"Left out: {problem}") for problem in found.problems)
    return menu("Lessons", "Learn the method step by step. Undo brings your own scene back.", *items, *problems)


def _number(quote: Quote, job: Job) -> Element:
    # The values at the start stay true while the others are pending.
    same_step = job.done and job.wanted and job.done[0] is job.wanted[0] and not job.failure
    known = job.value if same_step and (quote.at_start or not job.is_behind) else {}
    value = known.get(quote, None if job.is_behind else job.failure)
    tip = "As the step was set up." if quote.at_start else "Computed from the present scene."
    if not isinstance(value, str):
        value, tip = ("–", f"No value: {value}.") if value else ("…", "Being computed.")
    return element("span.fixed" if quote.at_start else "span.live", value, title=tip, data_number=quote.name)


def _written(paragraphs: Iterable[Paragraph], job: Job, lead: str = "") -> Iterator[Element]:
    for place, paragraph in enumerate(paragraphs):
        pieces = (
            _number(each, job)
            if isinstance(each, Quote)
            else element("b", each.text)
            if isinstance(each, Label)
            else each
            for each in paragraph
        )
        yield element("p", element("em", f"{lead} ") if lead and not place else None, *pieces)


def _find_control(name: str, nodes: Iterable[Element | str]) -> Element | None:
    """With its label, if it has one."""
    for node in nodes:
        if isinstance(node, Element):
            if name in (node.key, node.attributes.get("aria-label")):
                return node
            if found := _find_control(name, node.children):
                return node if node.tag == "label" else found
    return None


def _controls(names: Iterable[str], sidebar: list[Element]) -> Iterator[Element]:
    """Number fields share a row."""
    found = [node for name in names if (node := _find_control(name, sidebar))]
    fields = [
        n for n in found if isinstance(last := n.children[-1], Element) and last.attributes.get("type") == "number"
    ]
    for node in found:
        if node not in fields:
            yield node
        elif node is fields[0]:
            yield row(*fields)


def _navigation(store: Store, count: int) -> Element:
    name, number, names = store.settings.lesson, store.settings.step, list(library().lessons)
    following = names[names.index(name) + 1 :]
    onward = (name, number + 1) if number + 1 < count else (following[0], 0) if following else None
    return element(
        "div.row.steps",
        button("Back", "Set up the step before.", partial(go_to, store, name, max(number - 1, 0)), disabled=not number),
        button("Reset", "Set up this step again.", partial(go_to, store, name, number)),
        button(
            "Next",
            "Set up the next step." if number + 1 < count else "Start the next lesson.",
            partial(go_to, store, *(onward or (name, number))),
            look="primary",
            disabled=not onward,
        ),
        button("Close", "Leave the lesson and keep this scene.", lambda: store.set(lesson="", step=0), "Close lesson"),
    )


def lesson_section(store: Store, job: Job, sidebar: list[Element]) -> Element | None:
    """The controls that the task needs are repeated from `sidebar`, where they are out of sight when presenting."""
    if not (opened := open_step(store)):
        return None
    (lesson, step), settings = opened, store.settings
    answer = element(
        "details.answer",
        element("summary", "Answer", title="Show or hide the answer."),
        *_written(step.parts["answer"], job),
        open=False,
        data_name=f"Answer {settings.lesson} {settings.step}",
    )
    return section(
        "Lesson",
        _navigation(store, len(lesson.steps)),
        element("p.note", lesson.title),
        element("h3", step.title),
        *_written(step.parts["text"], job),
        *_written(step.parts["predict"], job, "Predict."),
        *_written(step.parts["task"], job, "Try."),
        *_controls(step.controls, sidebar),
        answer if step.parts["answer"] else None,
        badge=f"step {settings.step + 1} of {len(lesson.steps)}",
        news=f"{settings.lesson} {settings.step}",
    )
