"""How a slice looks, on screen and on paper alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from latticeviz.dashboard.picture import Picture
from latticeviz.dashboard.wording import UNIT_SOURCES, with_unit
from latticeviz.figures.chart import INK, MUTED, palette_for
from latticeviz.lattice.sites import Kind
from latticeviz.units import Units

Limits = tuple[float, float]

QUANTITIES = {
    "total": "potential",
    "blocks": "potential",
    "sites": "site potential",
    "difference": "present − pinned",
    "defects": "potential of the defects",
    "tucker": "Tucker tensor",
    "error": "Tucker − canonical",
}
# By Kind: regular, vacancy, impurity, displaced, interstitial.
MARKERS = np.array(["circle", "square", "diamond", "hex", "triangle"])
FILLS = np.array(["#ffffff", "#ffffff", "#ffd43b", "#e5b8ff", "#63e6be"])
LINES: dict[str, dict[str, Any]] = {
    "outline": {"line_color": MUTED, "line_width": 1.5},
    "contours": {"line_color": INK, "line_alpha": 0.45},
    "arrows": {"line_color": INK, "line_alpha": 0.85, "line_width": 1.4},
    "profile": {"line_color": "#0b9b6b", "line_width": 3},
}
GROWTH = np.array([1.0, 1.5, 2.6, 1.7, 2.1])


@dataclass(frozen=True)
class Labels:
    directions: tuple[str, ...]
    length_unit: str
    quantity: str


def slice_labels(picture: Picture, directions: tuple[str, ...], units: Units) -> Labels:
    quantity = QUANTITIES[picture.show] + (", local average" if picture.averaged else "")
    unit = f"unit of {UNIT_SOURCES[picture.kernel]}" if picture.kernel in UNIT_SOURCES else units.potential
    return Labels(directions, units.length, with_unit(quantity, unit))


def pen_colour(limits: Limits) -> str:
    """For contours and arrows, against the palette of these limits."""
    return INK if limits[0] == -limits[1] else "white"


def markers(picture: Picture, limits: Limits) -> dict[str, Any]:
    sites = picture.sites
    kind = sites.kind.astype(np.int32)
    regular = float(np.clip(0.2 * picture.spacing_pixels, 3, 13))
    vacant = kind == Kind.VACANCY
    # Where most of a layer is gone, its vacancies are a guide to draw on and should not shout.
    quiet = vacant & (vacant.sum() > 40)
    crowded = (kind != Kind.REGULAR).sum() > 40
    size = np.where(kind == Kind.REGULAR, regular, GROWTH[kind] * max(regular, 3 if crowded else 6.5))
    size, fill = (
        np.where(quiet, regular, size),
        np.where((kind == Kind.REGULAR) & (sites.charge < 0), INK, FILLS[kind]),
    )
    if (values := picture.site_values) is not None:
        palette = np.array(palette_for(limits))
        fill = palette[np.interp(values, limits, [0, len(palette) - 1]).round().astype(int)]
        size = np.where(quiet, regular, np.clip(0.62 * picture.spacing_pixels, 9, 44))
    return {
        "x": picture.places[:, 0].copy(),
        "y": picture.places[:, 1].copy(),
        "marker": MARKERS[kind].tolist(),
        "size": size.astype(np.float32),
        "fill": fill.tolist(),
        "alpha": (np.where(quiet, 0.35, 1.0) * (0.4 if picture.off_layer else 1)).astype(np.float32),
        "kind": kind,
        "species": sites.species.tolist(),
        "charge": sites.charge,
        "potential": np.full(len(sites), np.nan) if values is None else values,
    }
