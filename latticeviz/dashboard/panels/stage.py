"""The controls above and below the slice."""

from functools import partial

import numpy as np

from latticeviz.analysis.sites import extent
from latticeviz.dashboard.markup import Element, button, choice, element, number, row, slider, text_field, toggle
from latticeviz.dashboard.store import PLANES, Store
from latticeviz.dashboard.wording import with_unit

TOOLS = {
    "pan": ("Pan", "Drag to move the view. With any tool, the wheel zooms and the right button pans."),
    "vacancy": ("□ Vacancy", "Click a site to remove it, or drag a box around several."),
    "site": ("● Site", "Click or drag a box to put sites back as in the perfect crystal."),
    "impurity": ("◆ Impurity", "Click or drag a box to replace sites by the species and charge given."),
    "interstitial": ("▲ Interstitial", "Click to add an ion there, or drag a box to add one to each cell."),
}
DEPTHS = {False: ("This layer", "Draw in the layer shown."), True: ("All layers", "Draw through the whole crystal.")}
SHOWN = {
    "total": ("Total", "The potential of all sites."),
    "defects": ("Defects only", "The potential minus the perfect crystal's."),
    "tucker": ("Tucker", "The reduced tensor, cell by cell."),
    "error": ("Error map", "The Tucker tensor minus the canonical one, cell by cell."),
}


def toolbar(store: Store) -> list[Element]:
    settings = store.settings
    ion = [
        text_field("Species", "The name of the ion to place.", settings.species, lambda v: store.set(species=v)),
        number("Charge", "The charge of the ion to place.", settings.charge, lambda v: store.set(charge=v)),
    ]
    return [
        row(
            choice("Tool", TOOLS, settings.tool, lambda v: store.set(tool=v)),
            choice("Depth", DEPTHS, settings.through, lambda v: store.set(through=v)),
        ),
        element(
            "div.row.context",
            element("span.hint", store.hint or TOOLS[settings.tool][1], role="status"),
            *ion * (settings.tool in ("impurity", "interstitial")),
        ),
    ]


def viewbar(store: Store) -> list[Element]:
    settings, spacing = store.settings, store.scales.spacing
    low, high = extent(store.scene, store.axes)[2] + 2 * spacing * np.array([-1, 1])
    planes = {name: (name, f"Slice parallel to the {name} plane.") for name in PLANES}
    normal = with_unit("xyz"[PLANES[settings.plane][2]], store.units.length)
    return [
        row(
            choice("Plane", planes, settings.plane, store.turn),
            button("‹", "Go down one layer of sites.", partial(store.step_layer, -1), "Layer down", "symbol"),
            slider(
                "Slice position",
                "Move the slice through the crystal.",
                (low, high, (high - low) / 600),
                store.height,
                store.slide_to,
            ),
            button("›", "Go up one layer of sites.", partial(store.step_layer, 1), "Layer up", "symbol"),
            number(normal, "The height of the slice.", float(f"{store.height:.11g}"), store.set_height, key="Height"),
            button("Fit", "Show the whole crystal.", store.fit),
        ),
        row(
            choice("Show", SHOWN, settings.show, lambda v: store.set(show=v)),
            toggle(
                "Lock colours",
                "Keep the colour scale, so that an edit visibly changes the picture.",
                settings.locked,
                lambda v: store.set(locked=v),
            ),
            element(
                "span.key", element("i.positive"), "+", element("i.negative"), "−", title="The sign of a site's charge."
            ),
        ),
    ]
