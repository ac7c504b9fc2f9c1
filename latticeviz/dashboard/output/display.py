"""What a scene or a potential looks like as a notebook cell's output."""

from latticeviz.dashboard.jobs import MEMORY
from latticeviz.dashboard.markup import Element, element, note
from latticeviz.dashboard.output.charts import slice_chart
from latticeviz.dashboard.output.facts import scene_facts
from latticeviz.dashboard.output.figure_files import opening_view
from latticeviz.dashboard.output.report import as_html, fact_table, image
from latticeviz.dashboard.output.snapshot import Snapshot
from latticeviz.errors import InputError
from latticeviz.lattice.scene import Scene
from latticeviz.summation.potential import Potential, solver_of
from latticeviz.tensor.budget import Budget

SECONDS = 2.0


def _slice(potential: Potential) -> Element:
    show = "defects" if solver_of(potential).defects_only else "total"
    try:
        store = opening_view(potential.scene)
        store.potential = potential
        snapshot = Snapshot.of(store, Budget(MEMORY, SECONDS), show=show)
        picture = image(slice_chart(snapshot), "A slice of the potential", width=480)
    except InputError as error:
        return note(f"No slice: {error}.")
    return element("div", picture, note(caution) if (caution := snapshot.picture().caution) else None)


def html_for(subject: Scene | Potential) -> str:
    scene, picture = (subject, None) if isinstance(subject, Scene) else (subject.scene, _slice(subject))
    facts = fact_table([(type(subject).__name__, scene.title or "untitled"), *scene_facts(scene)])
    # The classes keep MathJax from typesetting a title with dollar signs.
    style = "display: flex; flex-wrap: wrap; gap: 1.5em; align-items: center"
    return as_html(element("div.tex2jax_ignore.mathjax_ignore", element("div", facts), picture, style=style))
