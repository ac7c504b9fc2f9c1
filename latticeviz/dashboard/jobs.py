"""Results that follow the store: each is recomputed when its inputs change, and the newest request wins."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from latticeviz.dashboard.worker import Lane, log
from latticeviz.errors import InputError
from latticeviz.tensor.budget import Budget, Cancelled

MEMORY, SECONDS = 6e8, 15.0
# Takes a call to make, and whether it is urgent.
Report = Callable[[Callable[[], None], bool], None]


@dataclass(frozen=True)
class Outcome:
    inputs: tuple[Any, ...]
    value: Any = None
    failure: InputError | None = None


@dataclass
class Job:
    """`work(*inputs, budget)` runs on `lane`, and `report` is then handed a call that records its outcome."""

    work: Callable[..., Any]
    lane: Lane
    report: Report
    urgent: bool = False
    value: Any = None
    failure: InputError | None = None
    wanted: tuple[Any, ...] | None = None
    done: tuple[Any, ...] | None = None
    _running: bool = False
    _cancel: threading.Event = field(default_factory=threading.Event)

    @property
    def is_behind(self) -> bool:
        return self.wanted is not None and self.wanted != self.done

    @property
    def current(self) -> Any:
        """The value, if it belongs to the inputs asked for."""
        return None if self.wanted is None or self.is_behind or self.failure else self.value

    def want(self, inputs: tuple[Any, ...] | None, start: bool = True) -> None:
        if inputs != self.wanted:
            self.wanted = inputs
            self._cancel.set()
        if start and inputs is not None and self.is_behind and not self._running:
            self._running, self._cancel = True, threading.Event()
            self.lane.add(partial(self._run, inputs, Budget(MEMORY, SECONDS, self._cancel)), self.urgent)

    def _run(self, inputs: tuple[Any, ...], budget: Budget) -> None:
        outcome: Outcome | None
        try:
            budget.check()
            outcome = Outcome(inputs, self.work(*inputs, budget))
        except Cancelled:
            outcome = None
        except Exception as error:
            outcome = Outcome(inputs, failure=as_input_error(error))
        self.report(partial(self._record, outcome), self.urgent)

    def _record(self, outcome: Outcome | None) -> None:
        self._running = False
        if outcome:
            self.done, self.failure = outcome.inputs, outcome.failure
            if outcome.failure is None:
                self.value = outcome.value


def as_input_error(error: Exception) -> InputError:
    """Without its traceback, which would keep large arrays alive."""
    if isinstance(error, InputError):
        return type(error)(str(error))
    log.error("Unexpected failure", exc_info=error)
    return InputError(f"latticeviz failed on this ({type(error).__name__}); the server's log has the details")
