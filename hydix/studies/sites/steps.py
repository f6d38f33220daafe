"""The progress of a screening."""

from collections.abc import Callable

OnStep = Callable[[str, int, int], None]
"""Is told what is being done, how many steps are finished, and how many are known so far."""


class Steps:
    """Counts the steps, whose number becomes known on the way."""

    def __init__(self, on_step: OnStep | None) -> None:
        self._on_step = on_step
        self._begun = 0
        self._total = 0

    def expect(self, count: int) -> None:
        """Announce further steps."""
        self._total += count

    def begin(self, what: str) -> None:
        """Start the next step."""
        self._begun += 1
        self.say(what)

    def say(self, what: str) -> None:
        """Tell what the current step is doing, such as a wait."""
        if self._on_step:
            self._on_step(what, max(self._begun - 1, 0), self._total)
