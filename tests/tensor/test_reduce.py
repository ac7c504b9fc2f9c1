"""Every reduction of random tensors against the full array, and every bound against the true error."""

import numpy as np
import pytest
from tensorly import tucker_to_tensor
from tensorly.decomposition import tucker as tensorly_tucker

import latticeviz as lv
from latticeviz.tensor.canonical import Canonical
from latticeviz.tensor.conversion import to_canonical
from latticeviz.tensor.rhosvd import error_curve, reduce, truncate
from latticeviz.tensor.tucker import Tucker


def vectors(rng, length, count):
    """Bumps of any width and size: nearly dependent, and far from orthonormal."""
    x = np.linspace(0, 1, length)[:, None]
    return np.exp(-(((x - rng.random(count)) * rng.uniform(0.5, 6, count)) ** 2)) * 10 ** rng.uniform(-1, 1, count)


def random_tensor(seed):
    """A canonical tensor with shared vectors, a Tucker tensor or a list of them; and the full array."""
    rng = np.random.default_rng(seed)
    shape = rng.choice([1, 3, 14, 25, 40], 3, p=[0.05, 0.1, 0.3, 0.3, 0.25])
    if seed % 3 == 0:
        rank, count = rng.integers(1, 60, 2)
        weights = rng.normal(size=rank) * 10 ** rng.uniform(-4, 0, rank)
        tensor = Canonical(weights, [vectors(rng, n, count) for n in shape], list(rng.integers(count, size=(3, rank))))
        return tensor, np.einsum("r,ar,br,cr->abc", weights, *tensor.factors)
    tensors = []
    for ranks in rng.integers(1, 9, (1 if seed % 3 == 1 else 5, 3)):
        factors = [vectors(rng, n, rank) for n, rank in zip(shape, ranks, strict=True)]
        if tensors and rng.random() < 0.5:
            factors[0] = tensors[0].factors[0]
        tensors.append(Tucker(rng.normal(size=[factor.shape[1] for factor in factors]), factors))
    return tensors if len(tensors) > 1 else tensors[0], sum(each.to_dense() for each in tensors)


def distance(tensor, dense):
    return np.linalg.norm(tensor.to_dense() - dense) / np.linalg.norm(dense)


@pytest.mark.parametrize("seed", range(45))
def test_a_tolerance_holds(seed):
    (tensor, dense), tolerance = random_tensor(seed), 10.0 ** -(1 + seed % 11)
    reduction = reduce(tensor, tolerance, sweeps=seed % 2)
    error = distance(reduction, dense)
    assert error <= min(tolerance, reduction.bound + 1e-14)
    assert reduction.error == pytest.approx(error, abs=0.02 * tolerance)
    for factor in reduction.factors:
        assert factor.T @ factor == pytest.approx(np.eye(factor.shape[1]), abs=1e-12)


@pytest.mark.parametrize("seed", range(45))
def test_given_ranks_report_the_true_error_of_each_sweep(seed):
    (tensor, dense), ranks = random_tensor(seed), np.random.default_rng(seed).integers(1, 12, 3)
    results = [reduce(tensor, ranks=ranks, sweeps=sweeps) for sweeps in range(3)]
    errors = [distance(each, dense) for each in results]
    assert results[-1].sweep_errors == pytest.approx(errors, rel=1e-3, abs=1e-13)
    assert (np.diff(results[-1].sweep_errors) <= 1e-14).all()
    for result, error in zip(results, errors, strict=True):
        assert (result.ranks <= ranks).all()
        assert error <= result.bound + 1e-14


@pytest.mark.parametrize("seed", range(18))
def test_truncation_and_its_curve(seed):
    tensor, dense = random_tensor(seed)
    reduction = reduce(tensor, 1e-5, sweeps=seed % 2)
    ranks, errors, bounds = error_curve(reduction)
    assert ranks.tolist() == list(range(1, max(reduction.ranks) + 1))
    for rank, error, bound in zip(ranks, errors, bounds, strict=True):
        cut = truncate(truncate(reduction, rank + 1), rank)
        assert cut.ranks == tuple(np.minimum(reduction.ranks, rank))
        assert (cut.error, cut.bound) == pytest.approx((error, bound), rel=1e-9)
        assert distance(cut, dense) == pytest.approx(error, abs=2e-7)
        assert distance(cut, dense) <= bound + 1e-14


def test_ranks_cap_a_tolerance():
    tensor, _ = random_tensor(2)
    free = reduce(tensor, 1e-4)
    assert reduce(tensor, 1e-4, ranks=(1, 99, 99)).ranks == (1, *free.ranks[1:])


@pytest.mark.parametrize("seed", range(18))
def test_to_canonical(seed):
    (tensor, _), tolerance = random_tensor(seed), 10.0 ** -(1 + seed % 11)
    tucker = tensor if isinstance(tensor, Tucker) else reduce(tensor, 1e-12)
    canonical = to_canonical(tucker, tolerance)
    assert distance(canonical, tucker.to_dense()) <= tolerance
    assert canonical.rank <= np.prod(sorted(tucker.ranks)[:2])


def test_the_printed_tucker_sum_bound_needs_orthonormal_factors():
    """Unit vectors are not enough: parallel ones in two modes magnify what the third loses."""
    core, parallel = np.ones((2, 6, 6)), np.full((2, 6), 0.5**0.5)
    first = np.array([[1, 1], [0.1, -0.1]]) / 1.01**0.5
    tensors = [
        Tucker(core * [[[1]], [[0]]], [first, parallel, parallel]),
        Tucker(core * [[[0]], [[1]]], [first, parallel * [[1], [-1]], parallel * [[1], [-1]]]),
    ]
    dense, ranks = sum(each.to_dense() for each in tensors), (1, 2, 2)
    reduction = reduce(tensors, ranks=ranks)
    printed = np.linalg.norm(core) * np.linalg.svd(np.hstack([first, first]), compute_uv=False)[1]
    assert printed / np.linalg.norm(dense) < distance(reduction, dense) <= reduction.bound


@pytest.mark.parametrize("ranks", [(2, 2, 2), (4, 3, 5)])
def test_als_agrees_with_tensorly(ranks):
    rng = np.random.default_rng(1)
    tensor = Canonical(rng.normal(size=30), [vectors(rng, n, 30) for n in (20, 24, 28)])
    dense = tensor.to_dense()
    theirs = tucker_to_tensor(tensorly_tucker(dense, list(ranks), n_iter_max=40, tol=0))
    ours = reduce(tensor, ranks=ranks, sweeps=40)
    assert ours.error < ours.sweep_errors[0]
    assert distance(ours, dense) == pytest.approx(np.linalg.norm(theirs - dense) / np.linalg.norm(dense), rel=1e-4)


def test_a_zero_tensor():
    zero = Tucker(np.zeros((2, 2, 2)), [np.ones((5, 2))] * 3)
    for result in reduce(zero, 1e-6, sweeps=1), reduce([zero, zero], ranks=2), to_canonical(zero, 1e-6):
        assert not result.to_dense().any()


ONE = Tucker(np.ones((1, 1, 1)), [np.ones((4, 1))] * 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: reduce(ONE), "found None, and no ranks"),
        (lambda: reduce(ONE, 2.0), "tolerance: found 2.0"),
        (lambda: reduce(ONE, ranks=0), "ranks: found 0"),
        (lambda: reduce(ONE, ranks=(2, 2)), r"ranks: found \(2, 2\)"),
        (lambda: reduce(ONE, ranks=2.5), "ranks: found 2.5"),
        (lambda: reduce(ONE, 0.1, sweeps=-1), "sweeps: found -1"),
        (lambda: reduce([], 0.1), r"tensor: found \[\]"),
        (lambda: reduce(np.ones((2, 2, 2)), 0.1), "pass a Canonical"),
        (lambda: reduce([ONE, ONE.mapped([slice(2), None, None])], 0.1), "one shape"),
        (lambda: to_canonical([ONE], 0.1), "pass a Tucker"),
        (lambda: truncate(reduce(ONE, 0.1), 0), "ranks: found 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(lv.InputError, match=message):
        call()
