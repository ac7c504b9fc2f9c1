"""The Galerkin matrix of three charges in s-type Gaussians against its closed form, as the mesh shrinks."""

import time

import numpy as np
from scipy.special import hyp1f1

import latticeviz as lv

CHARGES = [(1, (0.0, 0.0, 0.0)), (-1, (1.3, 0.1, -0.2)), (2, (-0.4, 0.9, 0.5))]
BASIS = [lv.GaussianOrbital(at, exponent) for _, at in CHARGES for exponent in (0.6, 1.5, 4.0)]


def closed_form(g: lv.GaussianOrbital, h: lv.GaussianOrbital) -> float:
    """The product of two Gaussians is a third, whose potential is the Boys function F₀(t) = ₁F₁(½; 3/2; −t)."""
    a, b, p = g.exponent, h.exponent, g.exponent + h.exponent
    first, second = np.array(g.centre), np.array(h.centre)
    overlap = (2 * np.sqrt(a * b) / p) ** 1.5 * np.exp(-a * b / p * np.sum((first - second) ** 2))
    boys = sum(q * hyp1f1(0.5, 1.5, -p * np.sum(((a * first + b * second) / p - at) ** 2)) for q, at in CHARGES)
    return overlap * 2 * np.sqrt(p / np.pi) * boys


def main() -> None:
    scene = lv.Scene(tolerance=1e-10)
    for charge, at in CHARGES:
        scene = scene.insert("A", charge, at)
    potential, exact = lv.solve(scene), np.array([[closed_form(g, h) for g in BASIS] for h in BASIS])
    sizes, errors = 12 / 4.0 ** np.arange(3, 8), []
    print(f"{'n':>6}{'h':>10}{'canonical':>11}{'ms':>5}{'Tucker':>11}{'ms':>5}")
    for h in sizes:
        grid = lv.Grid([-6] * 3, [6] * 3, [round(12 / h)] * 3)
        line = f"{grid.shape[0]:6}{h:10.1e}"
        for tensor in potential.canonical(grid), potential.tucker(grid, 1e-9):
            start = time.perf_counter()
            errors.append(np.abs(lv.galerkin(tensor, BASIS) - exact).max())
            line += f"{errors[-1]:11.1e}{(time.perf_counter() - start) * 1e3:5.0f}"
        print(line)
    orders = np.polyfit(np.log(sizes), np.log(errors).reshape(-1, 2), 1)[0]
    print(f"fitted order: canonical {orders[0]:.2f}, Tucker {orders[1]:.2f}")


if __name__ == "__main__":
    main()
