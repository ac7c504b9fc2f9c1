"""Σ q_i q_j p(r_ij) between groups of sources, each by the cheapest of a few ways."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import distance

from latticeviz.arrays import Array, chunks
from latticeviz.errors import BudgetError
from latticeviz.kernels.gaussians import GaussianSum
from latticeviz.lattice import shell
from latticeviz.lattice.crystal import Crystal
from latticeviz.summation.accuracy import Scales
from latticeviz.summation.assembly import Assembly
from latticeviz.summation.contacts import close_pairs
from latticeviz.summation.groups import MAX_LISTED, Group, without_hole
from latticeviz.summation.pair_sums import SHORT, for_pairing, pair_sums
from latticeviz.summation.sources import Part, Sources

MAX_DENSE = 2e7
# A rough cost in nanoseconds, and the work.
Way = tuple[float, Callable[[], float]]


def total_energy(ways: list[list[Way]], seconds: float) -> float:
    chosen = [min(options, key=lambda way: way[0]) for options in ways]
    if (estimate := sum(cost for cost, _ in chosen) / 1e9) > seconds:
        needed = f"an estimated {estimate:.2g} s" if math.isfinite(estimate) else "too long"
        raise BudgetError(
            f"energy: this scene would take {needed} (the limit is {seconds:g} s); "
            "use a smaller crystal, a rectangular cell, even planes or fewer scattered defects"
        )
    return math.fsum(work() for _, work in chosen)


def close_energy(sources: Sources, scales: Scales, shell_share: float = 0.5) -> float:
    """Of the pairs inside each other's holes. In a total energy a pair with a shell site counts half."""
    moved, found = close_pairs(sources, scales.hole)
    share = np.select([sources.moved, sources.part == Part.SHELL], [0.5, shell_share], 1.0)[found.theirs]
    products = moved.charge[found.mine] * sources.charge[found.theirs] * found.count * share
    pairs, net = found.netted([moved.family[found.mine], sources.family[found.theirs]], products, scales.spacing)
    return float(net @ scales.kernel(pairs.distance))


def ways_between(a: Group, b: Group, share: float, gaussians: GaussianSum, scales: Scales) -> list[Way]:
    """Ways to `share` times the sum over the pairs outside the holes."""
    if not (len(a.assembly) and len(b.assembly)):
        return [(0, float)]

    def at_sites_of(one: Group, other: Group) -> Way:
        def work() -> float:
            probes = [combs.member(0) for combs in one.listed.combs]
            return share * float(other.outside_holes(probes, gaussians, scales, False)[0] @ one.listed.charge)

        listable = one.site_count <= MAX_LISTED
        return one.site_count * min(other.cost_per_point(len(gaussians))) if listable else math.inf, work

    cost = _block_cost(a.assembly, b.assembly, len(gaussians))
    by_blocks = cost, lambda: share * _by_blocks(a.assembly, b.assembly, gaussians, scales.hole)
    return [by_blocks, at_sites_of(a, b), at_sites_of(b, a)]


def _contraction_costs(a: Assembly, b: Assembly) -> tuple[float, float]:
    sizes = np.array([[len(axis) for axis in each.axes] for each in (a, b)], float).max(axis=0)
    return 30.0 * len(a) * len(b), 0.5 * sizes.prod() * (sizes.sum() + 20) if sizes.prod() <= MAX_DENSE else math.inf


def _block_cost(a: Assembly, b: Assembly, terms: int) -> float:
    cost = terms * min(_contraction_costs(a, b))
    for one, other in zip(a.axes, b.axes, strict=True):
        counts = one.combs.count, other.combs.count
        points = [np.where(count > SHORT, 12, count).sum() for count in counts]
        # Combs of one lattice share most of their members.
        points = [
            min(n, len(np.unique(x.combs.offset)) * (np.ptp(x.combs.first) + SHORT + 12))
            for n, x in zip(points, (one, other), strict=True)
        ]
        pairs = float(points[0]) * points[1]
        cost += (30.0 * terms * pairs if pairs <= MAX_DENSE else math.inf) + 5e5 * math.prod(
            int((c > SHORT).sum()) for c in counts
        )
    return cost


def _by_blocks(a: Assembly, b: Assembly, gaussians: GaussianSum, hole: float) -> float:
    axes = [(for_pairing(one), for_pairing(other)) for one, other in zip(a.axes, b.axes, strict=True)]
    sparse_cost, dense_cost = _contraction_costs(a, b)
    contract = _dense_contraction if dense_cost < sparse_cost else _sparse_contraction
    total = 0.0
    for part in chunks(len(gaussians), max(one.cost * other.cost for one, other in axes), 2e6):
        some = gaussians[part]
        for x, y, z in without_hole([pair_sums(one, other, some.t, hole) for one, other in axes]):
            total += float(some.weights @ contract(a, b, x, y, z))
    return total


def _sparse_contraction(a: Assembly, b: Assembly, *sums: Array) -> Array:
    total = np.zeros(len(sums[0]))
    for part in chunks(len(a), len(b) * len(total)):
        x, y, z = (each[:, i[part]][:, :, j] for each, i, j in zip(sums, a.index, b.index, strict=True))
        total += (x * y * z) @ b.weight @ a.weight[part]
    return total


def _dense_contraction(a: Assembly, b: Assembly, *sums: Array) -> Array:
    charges = np.zeros([len(axis) for axis in b.axes])
    np.add.at(charges, tuple(b.index), b.weight)
    spread = (y @ np.tensordot(x, charges, 1) @ z.T for x, y, z in zip(*sums, strict=True))
    return np.array([each[tuple(a.index)] @ a.weight for each in spread])


def way_by_differences(crystal: Crystal, scales: Scales) -> Way:
    """The perfect crystal's energy, from how often each step between cells occurs. For cells that make many blocks."""
    margin = 2 * shell.ORDER if crystal.surface == "bulk" else 0
    cost = 15.0 * math.prod(2 * count + margin - 1 for count in crystal.shape) * len(crystal.basis) ** 2
    return math.inf if crystal.has_uneven_planes else cost, lambda: _by_differences(crystal, scales)


def _steps(crystal: Crystal, site: int, axis: int) -> tuple[Array, Array]:
    """The steps from a cell of the crystal to one of this site's, shell included, and the weight of each."""
    length = crystal.shape[axis]
    pieces = shell.profile(crystal, site, axis) if crystal.surface == "bulk" else ([0], [length], [1.0])
    first, count, weight = (np.array(each)[:, None] for each in pieces)
    steps = np.arange(first.min() - length + 1, (first + count).max())
    overlap = np.minimum(first + count, steps + length) - np.maximum(first, steps)
    return steps, (weight * overlap.clip(0)).sum(axis=0)


def _by_differences(crystal: Crystal, scales: Scales) -> float:
    cell, charges = np.array(crystal.cell), crystal.charges
    places, sums = crystal.fractions @ cell, []
    for site, charge in enumerate(charges):
        steps, weights = zip(*(_steps(crystal, site, axis) for axis in range(3)), strict=True)
        shape = [len(each) for each in steps]
        for part in chunks(math.prod(shape), len(charges), 2e5):
            i, j, k = np.unravel_index(np.arange(part.start, part.stop), shape)
            ends = np.stack([steps[0][i], steps[1][j], steps[2][k]], axis=1) @ cell + places[site]
            r = distance.cdist(ends, places)
            r[r < scales.hole] = np.inf
            sums.append(charge * (weights[0][i] * weights[1][j] * weights[2][k]) @ (scales.kernel(r) @ charges))
    return math.fsum(sums) / 2
