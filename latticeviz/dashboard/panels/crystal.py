"""Choosing the lattice and its size."""

from functools import partial

import numpy as np

from latticeviz.analysis.geometry import classify
from latticeviz.dashboard.markup import Element, button, choice, element, note, number, row, section, select
from latticeviz.dashboard.store import Store
from latticeviz.dashboard.wording import count
from latticeviz.errors import InputError
from latticeviz.io.presets import presets
from latticeviz.lattice.moments import cut_warning, is_neutral
from latticeviz.lattice.reshape import resized, with_crystal
from latticeviz.lattice.supercell import rectangular, rectangular_cells
from latticeviz.summation.potential import solver_of

SURFACES = {
    "cut": ("Cut surface", "Exactly these sites."),
    "bulk": (
        "Bulk surface",
        "Add a fading shell of charges, so that the inside has the infinite crystal's potentials.",
    ),
}


def _choose(store: Store, name: str) -> None:
    if name:
        scene = presets("crystals")[name]
        keep_kernel = store.scene.units == scene.units and scene.kernel.name == "newton" and store.scene.crystal
        kept = (
            {"kernel": store.scene.kernel} if keep_kernel and scene.crystal and scene.crystal.surface == "cut" else {}
        )
        store.open(scene.replace(tolerance=store.scene.tolerance, **kept))


def _resize(store: Store, axis: int, length: int) -> None:
    assert store.scene.crystal is not None
    before, repeat = len(store.scene.edits), list(store.scene.crystal.repeat)
    repeat[axis] = length
    store.open(resized(store.scene, repeat))
    if lost := before - len(store.scene.edits):
        store.hint = f"{lost} of the edits lay outside the smaller crystal. Undo brings them back."


def _empty(store: Store) -> None:
    store.commit(store.scene.replace(edits=[{"do": "remove"}], title=""))
    store.set(tool="site")
    store.hint = "The lattice is empty. Click a place or drag a box to draw sites."


def _perfect(store: Store) -> None:
    # These titles describe the edits.
    outdated = any(scene.edits and scene.title == store.scene.title for scene in presets("examples").values())
    store.commit(store.scene.replace(edits=(), title="" if outdated else store.scene.title))


def _geometry(store: Store) -> Element:
    solver = solver_of(store.potential)
    return note(f"{classify(solver).description}. Summed as {count(sum(map(len, solver.assemblies)), 'block')}.")


def _surface(store: Store) -> list[Element]:
    scene, crystal = store.scene, store.scene.crystal
    assert crystal is not None

    def choose(surface: str) -> None:
        store.commit(with_crystal(store.scene, surface=surface))

    parts = [choice("Surface", SURFACES, crystal.surface, choose)]
    if crystal.surface == "bulk":
        parts.append(note("Peaks without a marker, around the crystal, are its fading shell."))
    if (
        crystal.surface == "cut"
        and scene.kernel.name == "newton"
        and is_neutral(crystal.charges)
        and (why := cut_warning(crystal))
    ):
        parts.append(element("p.caution", why))
    if solver_of(store.potential).frame.loose and np.count_nonzero(crystal.cell) > 3 and rectangular_cells(crystal):
        tip = "The same lattice in a rectangular cell is far cheaper to sum. The edits are dropped."
        parts.append(button("Use the rectangular cell", tip, partial(_make_rectangular, store)))
    return parts


def _make_rectangular(store: Store) -> None:
    assert store.scene.crystal is not None
    if (crystal := rectangular(store.scene.crystal)) is None:
        raise InputError("uneven planes have no rectangular cell; give counts instead")
    store.open(store.scene.replace(crystal=crystal, edits=()))


def notes_section(store: Store) -> Element | None:
    if not store.notes:
        return None
    close = button("Got it", "Hide these notes.", store.notes.clear)
    notes = store.notes[:20]
    return section("About this file", *(element("p.caution", text) for text in notes), close, news=" ".join(notes))


def crystal_section(store: Store) -> Element:
    crystal, known = store.scene.crystal, presets("crystals")
    same = (
        n
        for n, s in known.items()
        if crystal and s.crystal and (s.crystal.cell, s.crystal.basis) == (crystal.cell, crystal.basis)
    )
    current = next(same, "")
    options = {name: scene.title for name, scene in known.items()}
    if not current:
        options = {"": "This scene’s own" if crystal else "None: a free cluster"} | options
    lattice = select("Lattice", "Start from a perfect crystal of this kind.", options, current, partial(_choose, store))
    if crystal is None:
        return section("Crystal", lattice, _geometry(store))
    sizes = (
        number(
            f"Cells {name}",
            f"How many times the cell repeats along {name}.",
            length,
            partial(_resize, store, axis),
            True,
            f"Cells along {name}",
        )
        for axis, (name, length) in enumerate(zip("abc", crystal.shape, strict=True))
    )
    uneven = [name for axis, name in enumerate("abc") if crystal.is_uneven(axis)]
    return section(
        "Crystal",
        lattice,
        *(sizes if max(crystal.shape) >= 10**6 else [row(*sizes)]),
        _geometry(store),
        *_surface(store),
        note(f"The planes along {' and '.join(uneven)} are uneven; a new count spaces them evenly.")
        if uneven
        else None,
        row(
            button("Empty lattice", "Remove every site, to draw a crystal of your own.", partial(_empty, store)),
            button("Perfect crystal", "Drop all edits.", partial(_perfect, store)),
        ),
    )
