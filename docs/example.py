"""A vacancy in rock salt, from the scene to files in the current folder."""

import numpy as np

import latticeviz as lv

# The bulk surface makes the inside feel an infinite crystal. Edits return a new scene.
crystal = lv.preset("NaCl", repeat=(8, 8, 8), surface="bulk")
scene = crystal.remove(cells=[[4, 5], [4, 5], [4, 5]], basis=[0])
vacancy = np.array([4, 4, 4]) @ scene.crystal.cell
print(f"{scene.site_count:,} sites, net charge {scene.net_charge:+g} e")

potential = lv.solve(scene)
print(f"Potential at the vacancy: {potential.at_sites([vacancy])[0]:.4f} V")
print(f"Unrelaxed defect energy: {potential.defect_energy():.4f} eV")

# The direct sum is slow, and shares nothing with the tensor method.
points = vacancy + np.random.default_rng(0).uniform(-5, 5, (20, 3))
difference = potential.at(points) - lv.DirectSum(scene).at(points)
print(f"Largest difference from the direct sum: {np.abs(difference).max():.1e} V")

# Cell averages on a grid, in two low-rank formats.
grid = lv.Grid(vacancy - 10, vacancy + 10, (64, 64, 64))
tucker = potential.tucker(grid, tolerance=1e-5)
print(f"Canonical rank {potential.canonical(grid).rank}, Tucker ranks {tucker.ranks}, error {tucker.error:.1e}")

lv.export(potential.defects_only(), "vacancy.cube", grid)
lv.save(scene, "vacancy.json")  # `latticeviz vacancy.json` opens it in the dashboard
