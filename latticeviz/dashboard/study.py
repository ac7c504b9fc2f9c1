"""One visitor's study."""

from typing import Any


class Study:
    def follow(self, job: Any) -> None:
        job.want(None)


def next_row(*inputs: Any) -> None:
    return None
