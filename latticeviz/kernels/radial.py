"""The radial functions p(r).

Each kernel states itself twice: `__call__` is the formula, which the direct sum uses, and `terms` is the same function
in the one form that the fast path knows.
"""

from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from latticeviz.arrays import Array
from latticeviz.schema import Model, Number, Positive


class Term(NamedTuple):
    """amplitude · (length / r)^power · exp(−decay · r). With a decay, the power is 0 or 1."""

    amplitude: float
    power: int
    decay: float = 0.0
    length: float = 1.0

    def __call__(self, r: Array | float) -> Array:
        r = np.asarray(r)
        value = (
            self.amplitude * self.length / r if self.power == 1 else self.amplitude * (self.length / r) ** self.power
        )
        return value * np.exp(-self.decay * r) if self.decay else value

    def slope(self, r: Array) -> Array:
        return -self(r) * (self.power / r + self.decay)


Terms = tuple[Term, ...]


def magnitude(terms: Terms, r: Array | float) -> Array:
    """The sum of the terms' absolute values."""
    return sum((np.abs(term(r)) for term in terms[1:]), np.abs(terms[0](r)))


class _Radial(Model):
    electrostatic: ClassVar[bool] = False
    core_fraction: ClassVar[float] = 1 / 4
    name: str
    core: Positive | None = None


class Newton(_Radial):
    """1 / (ε r)"""

    electrostatic = True
    core_fraction = 1 / 1000
    name: Literal["newton"] = "newton"
    permittivity: Positive = 1.0

    def __call__(self, r: Array) -> Array:
        return 1 / (self.permittivity * r)

    def terms(self) -> Terms:
        return (Term(1 / self.permittivity, 1),)


class Yukawa(_Radial):
    """exp(−λ r) / (ε r)"""

    electrostatic = True
    core_fraction = 1 / 1000
    name: Literal["yukawa"] = "yukawa"
    decay: Positive
    permittivity: Positive = 1.0

    def __call__(self, r: Array) -> Array:
        return np.exp(-self.decay * r) / (self.permittivity * r)

    def terms(self) -> Terms:
        return (Term(1 / self.permittivity, 1, self.decay),)


class Slater(_Radial):
    """exp(−λ r)"""

    core_fraction = 1 / 1000
    name: Literal["slater"] = "slater"
    decay: Positive

    def __call__(self, r: Array) -> Array:
        return np.exp(-self.decay * r)

    def terms(self) -> Terms:
        return (Term(1.0, 0, self.decay),)


class Dipole(_Radial):
    """C / r³"""

    name: Literal["dipole"] = "dipole"
    strength: Number

    def __call__(self, r: Array) -> Array:
        return self.strength / r**3

    def terms(self) -> Terms:
        return (Term(self.strength, 3),)


class LennardJones(_Radial):
    """4ε ((σ/r)¹² − (σ/r)⁶)"""

    name: Literal["lennard-jones"] = "lennard-jones"
    epsilon: Positive
    sigma: Positive

    def __call__(self, r: Array) -> Array:
        return 4 * self.epsilon * ((self.sigma / r) ** 12 - (self.sigma / r) ** 6)

    def terms(self) -> Terms:
        return Term(4 * self.epsilon, 12, length=self.sigma), Term(-4 * self.epsilon, 6, length=self.sigma)


class Buckingham(_Radial):
    """A exp(−r/ρ) − C / r⁶"""

    name: Literal["buckingham"] = "buckingham"
    a: Number
    rho: Positive
    c: Number

    def __call__(self, r: Array) -> Array:
        return self.a * np.exp(-r / self.rho) - self.c / r**6

    def terms(self) -> Terms:
        return Term(self.a, 0, 1 / self.rho), Term(-self.c, 6)


Kernel = Annotated[Newton | Yukawa | Slater | Dipole | LennardJones | Buckingham, Field(discriminator="name")]
