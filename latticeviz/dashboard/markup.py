"""Elements and controls that the page is described in.

The browser builds them with the DOM's own calls and never parses them as HTML, so users' text stays text.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from latticeviz.errors import InputError, shown

Handler = Callable[[Any], object]


@dataclass
class Element:
    """With a `handler`, the control's value goes to it under `key`, and what it refuses is shown in the `Problem`."""

    tag: str
    attributes: dict[str, Any]
    children: list["Element | str"] = field(default_factory=list)
    key: str = ""
    handler: Handler | None = None


Child = Element | str | None


def element(name: str, *children: Child, **attributes: Any) -> Element:
    """`name` is a tag with its classes, as in "div.row.tight". Children and attributes of None are left out."""
    tag, *classes = name.split(".")
    named = {key.replace("_", "-"): value for key, value in attributes.items() if value is not None}
    return Element(tag, named | ({"class": " ".join(classes)} if classes else {}), [c for c in children if c])


def control(name: str, key: str, handler: Handler, *children: Child, **attributes: Any) -> Element:
    node = element(name, *children, **attributes)
    node.key, node.handler = key, handler
    return node


def row(*children: Child) -> Element:
    return element("div.row", *children)


def note(text: str) -> Element:
    return element("p.note", text)


def section(title: str, *children: Child, folded: bool = False, badge: str = "", news: str | None = None) -> Element:
    """Whenever `news` changes, the side panel scrolls to the section."""
    summary, body = element("summary", title, element("small", badge)), element("div.body", *children)
    return element("details.section", summary, body, open=not folded, data_name=title, data_news=news)


def button(label: str, tip: str, action: Callable[[], object], key: str = "", look: str = "", **more: Any) -> Element:
    """A button that shows a symbol gives its name as `key`."""
    name = f"button.{look}" if look else "button"
    return control(name, key or label, lambda _: action(), label, title=tip, aria_label=key or None, **more)


def _labelled(label: str, tip: str, field: Element) -> Element:
    return element("label.field", element("span", label), field, title=tip)


def select(label: str, tip: str, options: Mapping[Any, str], value: Any, choose: Handler) -> Element:
    values = {str(each): each for each in options}
    items = (element("option", text, value=str(each)) for each, text in options.items())
    field = control(
        "select", label, lambda v: v in values and choose(values[v]), *items, value=str(value), aria_label=label
    )
    return _labelled(label, tip, field)


def choice(label: str, options: Mapping[Any, tuple[str, str]], value: Any, choose: Handler) -> Element:
    """A row of buttons of which one is pressed. Each option has a text and a tooltip."""
    buttons = (
        control(
            "button",
            f"{label}/{each}",
            _constant(choose, each),
            text,
            title=tip,
            aria_pressed=str(each == value).lower(),
        )
        for each, (text, tip) in options.items()
    )
    return element("div.choice", *buttons, role="group", aria_label=label)


def _constant(handler: Handler, value: Any) -> Handler:
    return lambda _: handler(value)


def toggle(label: str, tip: str, value: bool, switch: Handler) -> Element:
    box = control("input", label, lambda on: switch(bool(on)), type="checkbox", checked=value)
    return element("label.toggle", box, label, title=tip)


def parse_number(text: Any, whole: bool = False) -> float:
    try:
        value = float(str(text).replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or (whole and value != int(value)):
        raise InputError(f"found {shown(text) if text else 'no number'}; type a {'whole ' if whole else ''}number")
    return int(value) if whole else value


def number(label: str, tip: str, value: float | None, enter: Handler, whole: bool = False, key: str = "") -> Element:
    text = "" if value is None else f"{value:.12g}"
    attributes = {"type": "number", "step": "1" if whole else "any", "aria_label": key or label}
    field = control("input", key or label, lambda v: enter(parse_number(v, whole)), value=text, **attributes)
    return _labelled(label, tip, field)


def text_field(label: str, tip: str, value: str, enter: Handler, key: str = "") -> Element:
    field = control("input", key or label, lambda v: enter(str(v)), type="text", value=value, aria_label=key or label)
    return _labelled(label, tip, field)


def slider(
    label: str, tip: str, ends: tuple[float, float, float], value: float, move: Handler, text: str = ""
) -> Element:
    """`ends` are the least, the greatest and the step. The label is shown only with a `text` for the value."""
    low, high, step = map(repr, map(float, ends))
    attributes = {"type": "range", "min": low, "max": high, "step": step, "value": repr(float(value))}
    bar = control(
        "input", label, lambda v: move(parse_number(v)), aria_label=label, aria_valuetext=text or None, **attributes
    )
    caption = element("span", label, element("b", text)) if text else None
    return element("label.field.slider", caption, bar, title=tip)


def menu(label: str, tip: str, *items: Child) -> Element:
    return element("details.menu", element("summary", label, title=tip), element("div.items", *items), data_name=label)


def table(head: Iterable[Child], rows: Iterable[Iterable[Child]]) -> Element:
    body = (element("tr", *(element("td", cell) for cell in cells)) for cells in rows)
    heading = element("tr", *(element("th", cell) for cell in head))
    return element("table", element("thead", heading), element("tbody", *body))


@dataclass(frozen=True)
class Problem:
    key: str
    message: str


def flatten(node: Element | str, handlers: dict[str, Handler], problem: Problem | None) -> Any:
    """As JSON for the browser: [tag, attributes, children]. Collects the handlers, and marks the control at fault."""
    if isinstance(node, str):
        return node
    attributes = node.attributes
    if node.handler:
        handlers[node.key] = node.handler
        attributes = attributes | {"data-key": node.key}
        if problem and problem.key == node.key and node.tag != "button":
            attributes["aria-invalid"] = "true"
    children = [flatten(child, handlers, problem) for child in node.children]
    if problem and attributes.get("class") == "body":
        for place, child in enumerate(node.children):
            if _holds(child, problem.key):
                children.insert(place + 1, ["p", {"class": "problem", "role": "alert"}, [problem.message]])
                break
    return [node.tag, attributes, children]


def _holds(node: Element | str, key: str) -> bool:
    return not isinstance(node, str) and (node.key == key or any(_holds(child, key) for child in node.children))


def shows_beside(node: Element | str, key: str) -> bool:
    """Whether `flatten` finds a place for this control's problem."""
    if isinstance(node, str):
        return False
    return (
        _holds(node, key)
        if node.attributes.get("class") == "body"
        else any(shows_beside(c, key) for c in node.children)
    )
