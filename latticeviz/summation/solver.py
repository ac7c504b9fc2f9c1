"""A scene's sources in one frame, and their potential at points, their energy and their grid tensor."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from latticeviz.arrays import EPS, Array
from latticeviz.grid import Grid
from latticeviz.kernels.gaussians import GaussianSum, for_points
from latticeviz.kernels.radial import magnitude
from latticeviz.lattice.frames import WORLD, Axes, best_frame, hashable
from latticeviz.lattice.scene import Scene, layout_of
from latticeviz.summation import energy
from latticeviz.summation.accuracy import Accuracy, Scales
from latticeviz.summation.assembly import Assembly
from latticeviz.summation.combs import Combs, Probe
from latticeviz.summation.contacts import Contacts, contacts, refuse_collisions
from latticeviz.summation.groups import Group
from latticeviz.summation.projection import grid_gaussians, project
from latticeviz.summation.sources import Part, sources_of
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.canonical import Canonical

# A point this many d from a site is taken to mean the site.
SNAP = 1e-3
# Rough nanoseconds to find the sites close to a point.
CONTACT_COST = 300.0
KEPT_FRAMES = 3


class Solver:
    def __init__(self, scene: Scene, axes: Array | None = None, defects_only: bool = False) -> None:
        """It works along the rows of `axes`, or else in the crystal's best frame."""
        self.scene, self.scales, layout = scene, Scales.of(scene), layout_of(scene)
        self.defects_only = defects_only
        self._in_frames: dict[Axes, Solver] = {}
        self.frame = WORLD if axes is None else replace(WORLD, axes=axes)
        if scene.crystal:
            self.frame = best_frame(scene.crystal, self.scales.slack, None if axes is None else hashable(axes))
        self.sources = sources_of(layout, self.frame, self.scales.spacing, defects_only)
        # A cluster's spacing is that of its closest pair, so none is closer.
        if scene.crystal and not defects_only:
            refuse_collisions(self.sources, self.scales.spacing, self.frame.axes)
        charges = np.r_[list(layout.census), self.sources.charge[self.sources.part == Part.SHELL]]
        one_signed = not defects_only and bool((charges >= 0).all() or (charges <= 0).all())
        self.accuracy = Accuracy(self.scales, self.sources, one_signed)
        frame, perfect = self.frame, self.sources[self.sources.part <= Part.SHELL]
        # An edit may take whole sub-lattices out of the perfect crystal, so the key says which are left.
        left = np.unique(perfect.family[perfect.part == Part.CRYSTAL]).tobytes(), defects_only
        self.crystal_key = scene.crystal, frame.axes.tobytes(), frame.along, frame.diagonals, self.scales.spacing, left
        self.groups = [Group(perfect, self.crystal_key), self._group(Part.BOXES), self._group(Part.SCATTERED)]

    def along(self, axes: Array) -> "Solver":
        """The same sources in the frame of the rows of `axes`."""
        if np.array_equal(axes, self.frame.axes):
            return self
        known, key = self._in_frames, hashable(axes)
        if key not in known:
            solver = Solver(self.scene, axes, self.defects_only)
            self._in_frames = known = dict([*known.items(), (key, solver)][-KEPT_FRAMES:])
        return known[key]

    def _group(self, part: Part) -> Group:
        return Group(self.sources[self.sources.part == part])

    @cached_property
    def assemblies(self) -> list[Assembly]:
        return [group.assembly for group in self.groups if len(group.sources) and len(group.assembly)]

    def at(self, points: Array, on_sites: bool = False, gradient: bool = False) -> Array:
        """(m,) potentials or (m, 3) gradients at (m, 3) points."""
        scales, probes = self.scales, self.sources.probes(points)
        if on_sites:
            probes = self._snapped(probes)
        window = np.array([points.min(axis=0), points.max(axis=0)]).T
        gaussians = self._outside_holes(window, 100 if gradient else 1)
        groups = [group for group in self.groups if len(group.sources)]
        values = self._inside_holes(probes, on_sites, gradient)
        for group in groups:
            values += group.outside_holes(probes, gaussians, scales, gradient)
        if self.accuracy.may_lose_digits:
            size = np.linalg.norm(values, axis=0) * (scales.spacing if gradient else 1)
            self.accuracy.warn_if_noisy(size, self.rounding(probes, gaussians))
        return values.T if gradient else values[0]

    def _outside_holes(self, window: Array, tighter: float) -> GaussianSum:
        hole = self.scales.hole
        return for_points(self.accuracy.target(window, hole, tighter, may_cancel=True), hole)

    def rounding(self, probes: Sequence[Probe], gaussians: GaussianSum) -> Array | float:
        scales = self.scales
        # What a group could lose if all its charge stood at the edge of the hole.
        worst = 50 * EPS * float(magnitude(scales.terms, scales.hole))
        heavy = (
            g for g in self.groups if worst * (np.abs(g.sources.charge) @ g.sources.sizes) > self.accuracy.negligible
        )
        return sum(group.rounding(probes, gaussians, scales.hole) for group in heavy)

    def contacts_at(self, probes: Sequence[Probe], radius: float) -> Contacts:
        points = [Combs.of_points(probe, axis.period) for probe, axis in zip(probes, self.sources.combs, strict=True)]
        return contacts(points, self.sources, radius)

    def _snapped(self, probes: Sequence[Probe]) -> list[Probe]:
        """Onto the nearest site: far from the origin, no float64 coordinate hits one exactly."""
        found = self.contacts_at(probes, SNAP * self.scales.spacing)
        farthest_first = found[np.argsort(-found.distance)]
        ways = np.zeros((3, len(probes[0])))
        ways[:, farthest_first.mine] = farthest_first.way
        return [Probe(probe.index, probe.rest - way) for probe, way in zip(probes, ways, strict=True)]

    def _inside_holes(self, probes: Sequence[Probe], on_sites: bool, gradient: bool) -> Array:
        scales, sources, count = self.scales, self.sources, len(probes[0])
        found = self.contacts_at(probes, scales.hole)
        labels = [found.mine, sources.family[found.theirs]]
        found, charge = found.netted(labels, sources.charge[found.theirs], scales.spacing)
        r = found.distance
        r = (
            np.where(r < 0.4e-6 * scales.spacing, np.inf, r)
            if on_sites
            else np.maximum(r, min(scales.core, scales.hole))
        )
        terms = scales.slope(r) / r * found.way if gradient else scales.kernel(r)[None]
        return np.array([np.bincount(found.mine, charge * each, count) for each in terms], float)

    def gaussians_for(self, window: Array) -> GaussianSum:
        near = min(self.scales.core, self.scales.hole)
        return for_points(self.accuracy.target(window, near), near)

    def seconds_at(self, points: int) -> float:
        """A rough estimate of what `at` takes."""
        terms = len(self._outside_holes(self.accuracy.bounds, 1))
        each = sum(min(group.cost_per_point(terms)) for group in self.groups if len(group.sources))
        return 1e-3 + points * (each + CONTACT_COST) / 1e9

    def energy(self, seconds: float) -> float:
        scales, crystal = self.scales, self.scene.crystal
        gaussians = self._outside_holes(self.accuracy.bounds, max(1.0, scales.largest_charge))
        has_shell = bool((self.sources.part == Part.SHELL).any())
        own = [self._group(Part.CRYSTAL) if has_shell else self.groups[0], *self.groups[1:]]
        ways = [energy.ways_between(own[0], self.groups[0], 0.5, gaussians, scales)]
        if crystal and own[0].site_count == float(crystal.site_count):
            ways[0].append(energy.way_by_differences(crystal, scales))
        for i, j in list(combinations_with_replacement(range(3), 2))[1:]:
            if has_shell and i == 0:
                ways += [energy.ways_between(each, own[j], 0.5, gaussians, scales) for each in (own[0], self.groups[0])]
            else:
                ways.append(energy.ways_between(own[i], own[j], 0.5 if i == j else 1.0, gaussians, scales))
        total = energy.total_energy(ways, seconds) + energy.close_energy(self.sources, scales)
        if self.accuracy.may_lose_digits:
            middle = self.sources.probes(self.accuracy.bounds.mean(axis=1)[None])
            noise = scales.largest_charge * self.rounding(middle, gaussians)
            self.accuracy.warn_if_noisy(np.array(total / max(self.scene.site_count, 1)), noise)
        return total

    def canonical(self, grid: Grid, budget: Budget) -> Canonical:
        gaussians = grid_gaussians(self.assemblies, self.accuracy, grid)
        return project(self.assemblies, gaussians, grid, self.accuracy.negligible, budget)

    def warn_if_vacant_cells_are_noisy(self, grid: Grid) -> None:
        """A vacancy and its site are separate terms, so a steep kernel's peak cancels only to rounding."""
        layout, sources = layout_of(self.scene), self.sources
        inside = (grid.lower <= sources.bounds[:, 1].T) & (grid.upper >= sources.bounds[:, 0].T)
        vacated = np.abs(sources.charge[(sources.sign < 0) & inside.all(axis=1)])
        if len(vacated) and (layout.shifts.any() or not layout.present.all()):
            gaussians = grid_gaussians(self.assemblies, self.accuracy, grid)
            shares = np.minimum(np.sqrt(np.pi) / np.outer(gaussians.t, grid.spacing), 1).prod(axis=1)
            noise = 4 * EPS * vacated.max() * (np.abs(gaussians.weights) @ shares)
            self.accuracy.warn_if_noisy(np.zeros(1), noise, "In the cells at vacant sites", "a larger kernel.core")
