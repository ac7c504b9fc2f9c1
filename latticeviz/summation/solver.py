"""A scene's sources in one frame, and every way of sampling their potential in that frame."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from latticeviz.arrays import EPS, Array
from latticeviz.grid import Grid
from latticeviz.kernels.gaussians import GaussianSum, for_points
from latticeviz.kernels.radial import magnitude
from latticeviz.lattice.frames import WORLD, best_frame, hashable
from latticeviz.lattice.scene import Scene, layout_of
from latticeviz.summation import energy, recent
from latticeviz.summation.accuracy import Accuracy, Scales
from latticeviz.summation.assembly import Assembly, assemble
from latticeviz.summation.combs import Combs, Probe
from latticeviz.summation.contacts import Contacts, contacts, refuse_collisions
from latticeviz.summation.groups import Group
from latticeviz.summation.projection import grid_gaussians, project
from latticeviz.summation.slices import Line, on_lines, window_of
from latticeviz.summation.sources import Part, sources_of
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.canonical import Canonical

# A point this many d from a site is taken to mean the site.
SNAP = 1e-3


class Solver:
    def __init__(self, scene: Scene, axes: Array | None = None, defects_only: bool = False) -> None:
        """It works along the rows of `axes`, or else in the crystal's best frame."""
        self.scene, self.scales, layout = scene, Scales.of(scene), layout_of(scene)
        self.defects_only = defects_only
        self.frame = WORLD if axes is None else replace(WORLD, axes=axes)
        if scene.crystal:
            self.frame = best_frame(scene.crystal, self.scales.slack, None if axes is None else hashable(axes))
        self.sources = sources_of(layout, self.frame, self.scales.spacing, defects_only)
        if not defects_only:
            refuse_collisions(self.sources, self.scales.spacing, self.frame.axes)
        charges = np.r_[list(layout.census), self.sources.charge[self.sources.part == Part.SHELL]]
        one_signed = not defects_only and bool((charges >= 0).all() or (charges <= 0).all())
        self.accuracy = Accuracy(self.scales, self.sources, one_signed)
        frame, perfect = self.frame, self.sources[self.sources.part <= Part.SHELL]
        # An edit may take whole sub-lattices out of the perfect crystal, so the key says which are left.
        left = np.unique(perfect.family[perfect.part == Part.CRYSTAL]).tobytes(), defects_only
        self._key = scene.crystal, frame.axes.tobytes(), frame.along, frame.diagonals, self.scales.spacing, left
        self.groups = [Group(perfect, self._key), self._group(Part.BOXES), self._group(Part.SCATTERED)]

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

    def _contacts(self, probes: Sequence[Probe], radius: float) -> Contacts:
        points = [Combs.of_points(probe, axis.period) for probe, axis in zip(probes, self.sources.combs, strict=True)]
        return contacts(points, self.sources, radius)

    def _snapped(self, probes: Sequence[Probe]) -> list[Probe]:
        """Onto the nearest site: far from the origin, no float64 coordinate hits one exactly."""
        found = self._contacts(probes, SNAP * self.scales.spacing)
        farthest_first = found[np.argsort(-found.distance)]
        ways = np.zeros((3, len(probes[0])))
        ways[:, farthest_first.mine] = farthest_first.way
        return [Probe(probe.index, probe.rest - way) for probe, way in zip(probes, ways, strict=True)]

    def _inside_holes(self, probes: Sequence[Probe], on_sites: bool, gradient: bool) -> Array:
        scales, sources, count = self.scales, self.sources, len(probes[0])
        found = self._contacts(probes, scales.hole)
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

    def cost_per_point(self) -> float:
        """Of `at`, in rough nanoseconds."""
        terms = len(self._outside_holes(self.accuracy.bounds, 1))
        return sum(min(group.cost_per_point(terms)) for group in self.groups if len(group.sources))

    @property
    def factor_cost(self) -> int:
        """What the time of `on_lines` goes by: the 1-D factors, counted in single points."""
        return sum(axis.cost for each in self.assemblies for axis in each.axes)

    def on_lines(self, lines: Sequence[Line], check: Callable[[], object] = tuple) -> Array:
        """`check` is called now and then, and may raise to stop the work."""
        window, accuracy = window_of(lines), self.accuracy
        gaussians = self.gaussians_for(window)
        values = self._summed_or_updated(lines, gaussians, check)
        blurred = any(line.blur for line in lines)
        if not blurred and accuracy.vacancies_lose_digits(float(np.abs(gaussians.weights).sum())):
            self._mend_vacancies(values, lines, gaussians)
        if accuracy.may_lose_digits:
            marks = [np.unique([line.x.min(), line.middle, line.x.max()]) for line in lines]
            points = np.stack(np.meshgrid(*marks), axis=-1).reshape(-1, 3)
            accuracy.warn_if_noisy(values, float(np.max(self.rounding(self.sources.probes(points), gaussians))))
        return values

    def _summed_or_updated(self, lines: Sequence[Line], gaussians: GaussianSum, check: Callable[[], object]) -> Array:
        negligible, size = self.accuracy.negligible, math.prod(len(line.x) for line in lines)
        # Taking an ion away again must not leave its peak's rounding behind.
        noise = recent.MAX_STEPS * EPS * self.scales.largest_charge * float(np.abs(gaussians.weights).sum())
        if not recent.MIN_VALUES <= size <= recent.MAX_BYTES / 32 or noise > negligible:
            return on_lines(self.assemblies, gaussians, lines, negligible, check)
        key = gaussians, self._key, *((line.x.tobytes(), line.blur) for line in lines)
        defects, entry = self.sources[self.sources.part >= Part.BOXES], recent.RECENT.get(key)
        if entry and (change := recent.change_since(entry, defects)) is not None:
            assemblies = [assemble(change, thorough=False)] if len(change) else []
            values = on_lines(assemblies, gaussians, lines, negligible / recent.MAX_STEPS, check)
            entry = recent.Summed(defects, np.add(values, entry.values, out=values), entry.steps + len(assemblies))
        else:
            entry = recent.Summed(defects, on_lines(self.assemblies, gaussians, lines, negligible, check))
        recent.RECENT.put(key, entry)
        return entry.values.copy(order="K")

    def _mend_vacancies(self, values: Array, lines: Sequence[Line], gaussians: GaussianSum) -> None:
        """Close to a vacancy, it and its site cancel badly. Those few points are done one by one."""
        scales = self.scales
        narrow = gaussians[gaussians.t * scales.spacing > 1]
        narrow = GaussianSum(np.abs(narrow.weights), narrow.t)
        gross = on_lines([each.absolute() for each in self.assemblies], narrow, lines, scales.scale)
        where = np.nonzero(20 * EPS * gross > scales.tolerance * np.maximum(np.abs(values), scales.scale))
        if len(where[0]):
            values[where] = self.at(np.stack([line.x[i] for line, i in zip(lines, where, strict=True)], axis=1))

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
