"""The `where` of an edit."""

from typing import Annotated

from pydantic import AfterValidator, Field

from latticeviz.lattice.crystal import Crystal
from latticeviz.schema import Integer, Model


def _is_range(span: tuple[int, ...]) -> tuple[int, ...]:
    if len(span) not in (2, 3):
        raise ValueError(f"found {len(span)} numbers; write [start, stop] or [start, stop, step]")
    if span[2:] == (0,):
        raise ValueError(f"found {list(span)}; use a step other than 0")
    if not range(*span):
        raise ValueError(f"found {list(span)}, which holds no cell; stop is left out, so one cell is [n, n + 1]")
    return span


Span = Annotated[tuple[Integer, ...], AfterValidator(_is_range)]


class Where(Model):
    """A strided box of cells, and the basis sites in them. What is left out means all."""

    cells: tuple[Span, Span, Span] | None = None
    basis: Annotated[tuple[Integer, ...], Field(min_length=1)] | None = None

    def ranges(self, shape: tuple[int, ...]) -> list[range]:
        """The cells along each axis, rising."""
        if self.cells is None:
            return [range(count) for count in shape]
        return [cells if (cells := range(*span)).step > 0 else cells[::-1] for span in self.cells]

    def basis_sites(self, count: int) -> list[int]:
        return list(range(count)) if self.basis is None else sorted(set(self.basis))

    def misfit(self, crystal: Crystal) -> str | None:
        """Why this does not fit the crystal, starting with the key."""
        shape = crystal.shape
        for axis, cells in enumerate(self.ranges(shape)):
            if cells[0] < 0 or cells[-1] >= shape[axis]:
                return f"cells[{axis}]: found cells {cells[0]} to {cells[-1]}; choose from 0 to {shape[axis] - 1}"
        for site in self.basis or ():
            if not 0 <= site < len(crystal.basis):
                return f"basis: found {site}; choose from 0 to {len(crystal.basis) - 1}"
        return None
