"""What the library raises and warns."""


class InputError(ValueError):
    """Bad input. The message names the key or line, what was found and what to do."""


class BudgetError(InputError):
    """Sound input whose result would cost more memory or time than allowed."""


class InputWarning(UserWarning):
    """A file was read, but something in it was guessed, mended or looks wrong."""


class AccuracyWarning(UserWarning):
    """Rounding keeps a result from the tolerance. `reached` estimates the accuracy that it has."""

    def __init__(self, message: str, reached: float = float("nan")) -> None:
        super().__init__(message)
        self.reached = reached


def shown(value: object, width: int = 60) -> str:
    """A value as a message quotes it: on one line, and cut short."""
    try:
        text = repr(value)
    except (RecursionError, ValueError):
        return "a value too large to show"
    text = " ".join(text.split())
    return text if len(text) <= width else text[: width - 1] + "…"


def one_line(text: str) -> str:
    """With a space for each line break or control code."""
    return "".join(c if c.isprintable() else " " for c in text)
