"""The five edits, and what each does to a site."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from latticeviz.lattice.crystal import Site
from latticeviz.lattice.selection import Where
from latticeviz.schema import Model, Number, Species, Vector


class State(NamedTuple):
    """How a lattice site differs from the perfect crystal's. None means the basis site's own."""

    present: bool = True
    species: str | None = None
    charge: float | None = None
    shift: tuple[float, ...] = (0.0, 0.0, 0.0)


class Remove(Model):
    do: Literal["remove"] = "remove"
    where: Where = Where()

    def after(self, state: State) -> State:
        return State(present=False, shift=state.shift)


class Restore(Model):
    do: Literal["restore"] = "restore"
    where: Where = Where()

    def after(self, state: State) -> State:
        return State()


class Substitute(Model):
    do: Literal["substitute"] = "substitute"
    where: Where = Where()
    species: Species
    charge: Number

    def after(self, state: State) -> State:
        return State(True, self.species, self.charge, state.shift)


class Displace(Model):
    do: Literal["displace"] = "displace"
    where: Where = Where()
    by: Vector

    def after(self, state: State) -> State:
        return state._replace(shift=tuple(old + new for old, new in zip(state.shift, self.by, strict=True)))


class Insert(Model):
    do: Literal["insert"] = "insert"
    sites: tuple[Site, ...]


SiteEdit = Remove | Restore | Substitute | Displace
Edit = Annotated[Remove | Restore | Substitute | Displace | Insert, Field(discriminator="do")]
