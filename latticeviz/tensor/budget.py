"""Limits on a piece of work, checked before it starts."""

import threading
from dataclasses import dataclass, field

from latticeviz.errors import BudgetError

# Floating-point operations a second that time estimates assume.
FLOPS = 2e10


class Cancelled(Exception):
    """A newer request has made this work pointless."""


@dataclass(frozen=True)
class Budget:
    """`held` is memory that earlier steps keep in use, and counts toward every later one."""

    memory: float = 2e9
    seconds: float = 600.0
    cancel: threading.Event = field(default_factory=threading.Event)
    held: float = 0.0

    def check(self) -> None:
        if self.cancel.is_set():
            raise Cancelled

    def require(self, what: str, memory: float, flops: float = 0.0) -> None:
        self.check()
        advice = "use a coarser or smaller grid, or a looser tolerance"
        if (memory := memory + self.held) > self.memory:
            needed, limit = f"{memory / 1e6:,.0f} MB", f"{self.memory / 1e6:,.0f} MB"
        elif flops / FLOPS > self.seconds:
            needed, limit = f"{flops / FLOPS:,.0f} s", f"{self.seconds:g} s"
        else:
            return
        raise BudgetError(f"grid: {what} would take an estimated {needed} (the limit is {limit}); {advice}")
