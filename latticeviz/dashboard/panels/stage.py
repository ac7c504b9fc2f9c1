"""The controls above and below the slice."""

import re
from functools import partial

import numpy as np

from latticeviz.dashboard.markup import Element, button, choice, element, menu, number, row, slider, text_field, toggle
from latticeviz.dashboard.settings import PLANES
from latticeviz.dashboard.store import Store
from latticeviz.dashboard.wording import with_unit
from latticeviz.errors import InputError, shown
from latticeviz.lattice.sites import extent

TABS = {
    "slice": ("Slice", "Draw on a slice of the potential."),
    "space": ("3D", "Drag to orbit, and use the wheel to zoom."),
    "sites": ("Sites", "Site potentials, Madelung constants and energies."),
    "profiles": ("Profiles", "The potential along a line, and its averages."),
    "method": ("Method", "The paper's steps, on this scene."),
    "study": ("Study", "Vary one thing and plot what follows."),
    "speed": ("Speed", "How the cost grows, measured on this machine."),
}
TOOLS = {
    "pan": ("Pan", "Drag to move the view, and use the wheel to zoom."),
    "vacancy": ("□ Vacancy", "Click a site to remove it, or drag around several."),
    "site": ("● Site", "Click or drag to put the crystal’s own sites back."),
    "impurity": ("◆ Impurity", "Click or drag to replace sites by the ion given."),
    "interstitial": ("▲ Interstitial", "Click to add an ion, or drag to add one to each cell."),
    "move": ("✥ Move", "Drag an ion, and the potential follows."),
    "profile": ("╱ Profile", "Drag a line to plot the potential along it."),
}
SHAPES = {
    "box": ("Box", "A drag selects a rectangle."),
    "lasso": ("Lasso", "A drag selects what it encloses."),
    "brush": ("Brush", "A drag selects what it passes over."),
}
COMPARISONS = {
    "beside": ("Side by side", "The pinned slice next to the present one, on one colour scale."),
    "difference": ("Difference", "The present potential minus the pinned one."),
}
DEPTHS = {False: ("This layer", "Draw in the layer shown."), True: ("All layers", "Draw through the whole crystal.")}
SWITCHES = {
    "contours": ("Contours", "Draw lines of equal potential."),
    "arrows": ("Field arrows", "Draw the field within the slice; longer means stronger."),
    "locked": ("Lock colours", "Keep the colour scale, so that an edit visibly changes the picture."),
}
SHOWN = {
    "total": ("Total", "The potential of all sites."),
    "defects": ("Defects only", "The potential minus the perfect crystal's."),
    "sites": ("Site potentials", "Colour each site by the potential of all the others."),
    "blocks": ("Blocks", "Outline the blocks that the scene is summed in."),
    "tucker": ("Tucker", "The reduced tensor, cell by cell."),
    "error": ("Error map", "The Tucker tensor minus the canonical one, cell by cell."),
}


def tabs(store: Store) -> list[Element]:
    settings = store.settings
    hint = TOOLS[settings.tool][1] if settings.tab == "slice" else TABS[settings.tab][1]
    return [
        choice("Tab", TABS, settings.tab, lambda v: store.set(tab=v)),
        element("span.hint", hint, title=hint),
        element("p.reply", store.hint, role="status"),
    ]


def ion_fields(store: Store, prefix: str = "") -> list[Element]:
    settings = store.settings
    return [
        text_field(
            "Species",
            "The name of the ion to place.",
            settings.species,
            lambda v: store.set(species=v),
            prefix + "Species",
        ),
        number(
            "Charge",
            "The charge of the ion to place.",
            settings.charge,
            lambda v: store.set(charge=v),
            key=prefix + "Charge",
        ),
    ]


def _comparison(store: Store) -> list[Element]:
    if store.pinned is None:
        return [button("Pin", "Keep this result, to compare the next one with it.", store.pin)]
    if store.settings.show in ("total", "defects"):
        how = choice("Compare", COMPARISONS, store.settings.compare, lambda v: store.set(compare=v))
    else:
        how = button("Compare in Total", "Only Total and Defects only are compared.", lambda: store.set(show="total"))
    return [how, button("Unpin", "Stop comparing.", store.unpin)]


def toolbar(store: Store) -> list[Element]:
    settings = store.settings
    return [
        row(choice("Tool", TOOLS, settings.tool, lambda v: store.set(tool=v))),
        row(
            choice("Shape", SHAPES, settings.shape, lambda v: store.set(shape=v)),
            choice("Depth", DEPTHS, settings.through, lambda v: store.set(through=v)),
            *(ion_fields(store) if settings.tool in ("impurity", "interstitial") else []),
            element("div.row.end", *_comparison(store)),
        ),
    ]


def space_bar() -> list[Element]:
    return [
        element(
            "button",
            f"Save as {kind.upper()}",
            title="Download this view.",
            data_action="saveSpace",
            data_argument=kind,
        )
        for kind in ("png", "svg")
    ]


def _set_miller(store: Store, text: str) -> None:
    words = re.findall(r"-?\d+" if re.search(r"\d[\s,]+[-−\d]", text) else r"-?\d", text.replace("−", "-"))
    if len(words) != 3 or max(map(len, words)) > 9:
        raise InputError(f"hkl: found {shown(text)}; type three whole numbers, such as 1 1 0")
    store.turn("hkl", tuple(map(int, words)))


def _switch(store: Store, name: str, on: bool) -> None:
    store.set(**{name: on})


def viewbar(store: Store) -> list[Element]:
    settings, spacing = store.settings, store.scales.spacing
    low, high = extent(store.scene, store.axes)[2] + 2 * spacing * np.array([-1, 1])
    planes = {name: (name, f"Slice parallel to the {name} plane.") for name in PLANES}
    planes["hkl"] = "hkl", "Slice parallel to a lattice plane; u and v lie in it, and w is its normal."
    miller = text_field(
        "",
        "The plane's Miller indices.",
        " ".join(map(str, settings.hkl)),
        partial(_set_miller, store),
        "Miller indices",
    )
    return [
        row(
            choice("Plane", planes, settings.plane, store.turn),
            miller if settings.plane == "hkl" else None,
            button("‹", "Go down one layer of sites.", partial(store.step_layer, -1), "Layer down", "symbol"),
            slider(
                "Slice position",
                "Move the slice through the crystal.",
                (low, high, (high - low) / 600),
                store.height,
                store.slide_to,
            ),
            button("›", "Go up one layer of sites.", partial(store.step_layer, 1), "Layer up", "symbol"),
            number(
                with_unit(store.directions[2], store.units.length),
                "The height of the slice.",
                float(f"{store.height:.11g}"),
                store.set_height,
                key="Height",
            ),
            button("Fit", "Show the whole crystal (F).", store.fit),
            menu(
                "Go to",
                "Jump to a place in the crystal.",
                button("Next defect", "Close in on the next point defect (D).", store.to_next_defect),
                button("Centre", "Close in on the middle of the crystal (C).", store.to_centre),
                button("Corner", "Close in on the next corner (K).", store.to_corner),
            ),
        ),
        row(
            choice("Show", SHOWN, settings.show, lambda v: store.set(show=v)),
            menu(
                "Overlays",
                "Contours, field arrows and the colour scale.",
                *(
                    toggle(label, tip, getattr(settings, name), partial(_switch, store, name))
                    for name, (label, tip) in SWITCHES.items()
                ),
            ),
            element(
                "span.key", element("i.positive"), "+", element("i.negative"), "−", title="The sign of a site's charge."
            ),
        ),
    ]
