"""A snapshot as one HTML file that needs no network, and the parts of it that notebooks show."""

import base64
from collections.abc import Callable, Iterable, Iterator
from html import escape

from latticeviz.dashboard.markup import Element, element, note, table
from latticeviz.dashboard.output.charts import measured_bars, plots_for
from latticeviz.dashboard.output.facts import Fact, energy_facts, scene_facts, tensor_facts
from latticeviz.dashboard.output.snapshot import Snapshot
from latticeviz.dashboard.picture import Picture
from latticeviz.dashboard.wording import power
from latticeviz.errors import InputError
from latticeviz.figures.chart import Chart
from latticeviz.figures.paper import render
from latticeviz.io.scene_file import scene_text

MAX_LISTED_CHARACTERS = 20_000
# The browser then refuses scripts and requests, whatever the page may hold.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body { max-width: 60em; margin: 2em auto; padding: 0 1em; color: #252b36; background: #fff;
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere }
h2 { margin-top: 1.6em; font-size: 1.2em; break-after: avoid }
table { border-collapse: collapse; margin: 0.6em 0; font-variant-numeric: tabular-nums }
th, td { padding: 3px 2em 3px 0; border-bottom: 1px solid #d9dee7; text-align: left; vertical-align: top }
th { font-weight: 600; overflow-wrap: normal }
img { max-width: 100% }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(22em, 1fr)); gap: 1.5em; align-items: start }
.plots img { width: 100% }
.map { grid-column: 1 / -1; justify-self: center; max-width: 44em }
.note { color: #5b6475 }
pre { padding: 1em; background: #f4f6fa; font-size: 0.85em; white-space: pre-wrap }
"""


def as_html(node: Element | str) -> str:
    if isinstance(node, str):
        return escape(node)
    attributes = "".join(f' {name}="{escape(str(value))}"' for name, value in node.attributes.items())
    end = "" if node.tag in ("img", "meta") else f"</{node.tag}>"
    return f"<{node.tag}{attributes}>{''.join(map(as_html, node.children))}{end}"


def _data_address(media: str, data: bytes) -> str:
    return f"data:{media};base64,{base64.b64encode(data).decode()}"


def image(chart: Chart, name: str, **attributes: object) -> Element:
    """A map's many markers and pixels are smaller as PNG; curves stay sharp as SVG."""
    tag, kind, media = ("img", "svg", "svg+xml") if chart.window is None else ("img.map", "png", "png")
    return element(tag, src=_data_address(f"image/{media}", render(chart, kind, 160)), alt=name, **attributes)


def fact_table(facts: Iterable[Fact]) -> Element:
    rows = (element("tr", element("th", name, scope="row"), element("td", text)) for name, text in facts)
    return element("table", element("tbody", *rows))


def _or_why_not(name: str, make: Callable[..., Element], *inputs: object) -> Element:
    """One result over its budget does not cost the reader the others."""
    try:
        return make(*inputs)
    except InputError as error:
        return note(f"{name}: not computed ({error}).")


def _errors(snapshot: Snapshot) -> Element:
    known = [(bar.label, bar.value, bar.asked) for bar in measured_bars(snapshot) if bar.value is not None]
    rows = ([label, power(value), power(asked) if asked else ""] for label, value, asked in known)
    return table(["Relative error", "Value", "Asked for"], rows)


def _plots(snapshot: Snapshot) -> Iterator[Element]:
    for plot in plots_for(snapshot.is_beside_pinned).values():
        yield _or_why_not(plot.label, lambda each: image(each.chart(snapshot), each.label), plot)
    for chart in snapshot.sheet.charts:
        yield image(chart, chart.title)


def _body(snapshot: Snapshot, title: str) -> Iterator[Element]:
    yield element("h1", title)
    yield fact_table(scene_facts(snapshot.scene))
    yield element("h2", "Key figures")
    yield fact_table([*energy_facts(snapshot), *tensor_facts(snapshot)])
    yield element("h2", "Measured errors")
    yield _or_why_not("Errors", _errors, snapshot)
    yield element("h2", "Plots")
    yield element("div.plots", *_plots(snapshot))
    if isinstance(picture := snapshot.known.get("picture"), Picture) and picture.caution:
        yield note(picture.caution)
    yield from snapshot.sheet.text
    text = scene_text(snapshot.scene)
    link = element("a", "scene.json", href=_data_address("application/json", text.encode()), download="scene.json")
    yield element("h2", "Scene file")
    yield element("p", "To repeat this result, save ", link, " and open it with latticeviz.")
    if len(text) <= MAX_LISTED_CHARACTERS:
        yield element("pre", text)


def report(snapshot: Snapshot) -> bytes:
    title = snapshot.scene.title or "Untitled scene"
    head = [
        element("meta", charset="utf-8"),
        element("meta", http_equiv="Content-Security-Policy", content=POLICY),
        Element("meta", {"name": "viewport", "content": "width=device-width"}),
        element("title", title),
    ]
    body = as_html(element("body", *_body(snapshot, title)))
    top = f"<head>{''.join(map(as_html, head))}<style>{STYLE}</style></head>"
    return f'<!doctype html>\n<html lang="en">{top}{body}</html>\n'.encode(errors="replace")
