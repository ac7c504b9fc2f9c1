"""The slice as numbers: its pixels, the sites drawn over it, and its colour limits."""

import itertools
import time
from dataclasses import dataclass, replace

import numpy as np

from latticeviz.analysis.geometry import block_bounds
from latticeviz.arrays import Array
from latticeviz.dashboard.colour_scale import colour_limits
from latticeviz.dashboard.reduction import Reduced, tensor_slice
from latticeviz.dashboard.store import Camera
from latticeviz.dashboard.wording import STEEP
from latticeviz.errors import BudgetError, InputError
from latticeviz.lattice.frames import Axes, permutation_of
from latticeviz.lattice.scene import Scene
from latticeviz.lattice.sites import Sites, crystal_corners, layer_heights, sites_in
from latticeviz.summation.potential import Potential, solver_of
from latticeviz.summation.slices.lines import Line
from latticeviz.summation.solver import Solver
from latticeviz.summation.views import plane_values
from latticeviz.tensor.budget import Budget

# Pixels between neighbours below which sites are not drawn, and below which each pixel is averaged.
MARKED, RESOLVED = 10.0, 6.0
# The average is Gaussian, and as wide as this many pixels or spacings: enough to leave no moiré.
BLUR = 0.8
# A layer holds the sites within this many d of its height.
LAYER = 0.22
MAX_PIXELS, MAX_BLOCKS = 1_200_000, 500


@dataclass(frozen=True, eq=False)
class Picture:
    """`values` is (rows, columns) over `area`, which is (2, 2): low and high along the slice's two directions."""

    values: Array
    area: Array
    limits: tuple[float, float]
    sites: Sites
    places: Array
    outline: Array
    spacing_pixels: float
    off_layer: bool
    kernel: str
    show: str = "total"
    averaged: bool = False
    blocks: Array | None = None
    site_values: Array | None = None
    contours: Array | None = None
    arrows: Array | None = None
    caution: str = ""
    seconds: float = 0.0


def layer_window(scene: Scene, axes: Array, camera: Camera, spacing: float) -> Array:
    """The visible part of the layer of sites that is nearest to the slice."""
    window, heights = camera.window(axes), layer_heights(scene, axes[2], np.array(camera.centre))
    window[2] = heights[np.argmin(np.abs(heights - window[2, 0]))] + LAYER * spacing * np.array([-1, 1])
    return window


def nearest_sites(potential: Potential, axes: Array, camera: Camera, most: int) -> Sites:
    """Of the visible layer, those nearest to the middle of the view."""
    spacing = solver_of(potential).scales.spacing
    window = layer_window(potential.scene, axes, camera, spacing)
    middle, reach = window[:2].mean(axis=1, keepdims=True), spacing * most**0.5
    window[:2] = window[:2].clip(middle - reach, middle + reach) if potential.scene.crystal else window[:2]
    sites = sites_in(potential.scene, axes, window)
    return sites[np.sort(np.argsort(np.linalg.norm(sites.positions - camera.centre, axis=1), kind="stable")[:most])]


def _core(potential: Potential) -> float:
    return solver_of(potential).scales.scale if potential.scene.kernel.name in STEEP else np.inf


def _outline(scene: Scene, axes: Array, height: float) -> Array:
    """Where the slice cuts the crystal's box, as a closed polygon (m, 2)."""
    if scene.crystal is None:
        return np.empty((0, 2))
    corners = crystal_corners(scene.crystal) @ axes.T
    height = float(np.clip(height, corners[:, 2].min(), corners[:, 2].max()))
    cuts = []
    for a, b in itertools.combinations(range(8), 2):
        low, high = sorted([corners[a], corners[b]], key=lambda corner: corner[2])
        if (a ^ b).bit_count() == 1 and low[2] <= height <= high[2]:
            cuts += [low, high] if low[2] == high[2] else [low + (high - low) * (height - low[2]) / (high[2] - low[2])]
    points = np.array(cuts)[:, :2]
    order = np.argsort(np.arctan2(*(points - points.mean(axis=0)).T))
    return points[np.r_[order, order[0]]]


def _framed(potential: Potential, axes: Array, camera: Camera, values: Array, area: Array, noise: float) -> Picture:
    scene, spacing = potential.scene, solver_of(potential).scales.spacing
    window, marked = layer_window(scene, axes, camera, spacing), spacing / camera.pixel >= MARKED
    window[:2] += spacing * np.array([-0.3, 0.3])
    try:
        sites = sites_in(scene, axes, window, defects_only=not marked)
    except BudgetError:
        sites, marked = sites_in(scene, axes, window, defects_only=True), False
    height = float(axes[2] @ camera.centre)
    return Picture(
        values.clip(-1e38, 1e38).astype(np.float32, order="C"),
        area,
        colour_limits(values, noise, _core(potential)),
        sites,
        sites.positions @ axes[:2].T,
        np.empty((0, 2)) if marked else _outline(scene, axes, height),
        spacing / camera.pixel,
        off_layer=bool(abs(window[2].mean() - height) > LAYER * spacing),
        kernel=scene.kernel.name,
    )


def potential_picture(
    potential: Potential, plane: Axes, camera: Camera, show: str, budget: Budget, minus: Potential | None = None
) -> Picture:
    start, axes, scales = time.perf_counter(), np.array(plane), solver_of(potential).scales
    if show == "sites":
        return replace(_site_potentials(potential, axes, camera), seconds=time.perf_counter() - start)
    window, coarse = camera.window(axes), max(1.0, (camera.width * camera.height / MAX_PIXELS) ** 0.5)
    averaged = scales.spacing / camera.pixel < RESOLVED * coarse and (potential.scene.crystal is not None)
    if averaged and scales.spacing > 3 * camera.pixel:
        coarse *= 2  # so wide an average leaves nothing that needs every pixel
    lines = []
    for (low, high), pixels in zip(window, (round(camera.width / coarse), round(camera.height / coarse)), strict=False):
        step = (high - low) / pixels
        lines.append(Line(low + (np.arange(pixels) + 0.5) * step, BLUR * max(step, scales.spacing) * averaged))
    lines.append(Line(window[2, :1]))
    found, *pinned = (
        plane_values(each.defects_only() if show == "defects" else each, axes, lines, budget)
        for each in (potential, minus)
        if each
    )
    if pinned:
        if pinned[0].values.shape != found.values.shape:
            raise InputError("on this plane the two scenes are sampled differently; compare them side by side")
        found, show = replace(found, values=found.values - pinned[0].values), "difference"
    picture = _framed(potential, axes, camera, found.values.T, window[:2], scales.tolerance * scales.scale / 100)
    if show == "blocks" and found.solver:
        picture = replace(picture, blocks=_blocks(found.solver, axes, camera))
    caution = (found.solver or solver_of(potential)).accuracy.shortfall
    caution = caution or ("" if found.solver else "This plane is summed point by point, so it is drawn coarsely.")
    return replace(picture, show=show, averaged=averaged, caution=caution, seconds=time.perf_counter() - start)


def _site_potentials(potential: Potential, axes: Array, camera: Camera) -> Picture:
    picture = _framed(potential, axes, camera, np.zeros((1, 1)), camera.window(axes)[:2], 1.0)
    values, scales = potential.at_sites(picture.sites.positions), solver_of(potential).scales
    low, high = (float(values.min()), float(values.max())) if len(values) else (-1.0, 1.0)
    reach, room = (
        max(-low, high, scales.tolerance * scales.scale),
        max(1e-3 * abs(high), scales.tolerance * scales.scale),
    )
    limits = (-reach, reach) if low < 0 < high else (low, max(high, low + room))
    caution = "Zoom in to see the potential of every site." if len(picture.outline) else ""
    blank = np.full((1, 1), np.nan, np.float32)
    return replace(picture, values=blank, limits=limits, show="sites", site_values=values, caution=caution)


def _blocks(solver: Solver, axes: Array, camera: Camera) -> Array:
    """The largest blocks that the visible layer crosses, as rectangles (m, 2, 2)."""
    spacing = solver.scales.spacing
    window = layer_window(solver.scene, axes, camera, spacing)
    bounds = block_bounds(solver)[:, np.abs(axes @ solver.frame.axes.T).argmax(axis=1)]
    bounds = bounds[((bounds[..., 1] >= window[:, 0]) & (bounds[..., 0] <= window[:, 1])).all(axis=1), :2]
    bounds = bounds[np.argsort(-np.ptp(bounds, axis=2).sum(axis=1), kind="stable")[:MAX_BLOCKS]]
    # Blocks over the same sites get different margins, so that each shows.
    margin = (0.24 + 0.06 * (np.arange(len(bounds))[::-1] % 4)) * spacing
    beyond = window[:2] + np.ptp(window[:2]) * np.array([-1, 1])
    return (bounds + margin[:, None, None] * [-1, 1]).clip(beyond[:, :1], beyond[:, 1:])


def tensor_picture(reduced: Reduced, plane: Axes, camera: Camera, show: str) -> Picture:
    """The Tucker tensor's cells in the slice, or their difference from the canonical tensor's."""
    start, axes, error = time.perf_counter(), np.array(plane), show == "error"
    if permutation_of(axes) is None:
        raise InputError("the grid tensors lie along x, y and z; choose the xy, xz or yz plane to see them")
    approximate, exact, area = tensor_slice(reduced, axes, camera.window(axes), (camera.width, camera.height))
    picture = _framed(reduced.potential, axes, camera, (approximate - exact if error else approximate).T, area, 0.0)
    # The true tensor's colours, so that the picture degrades and its scale does not.
    limits = picture.limits if error else colour_limits(exact.T, 0.0, _core(reduced.potential))
    return replace(picture, show=show, limits=limits, seconds=time.perf_counter() - start)
