"""When to separate harder, and when to stop cutting and branch."""

import math
from dataclasses import dataclass

from dominotsp.solver.cutting.schedule import TOP_LEVEL


@dataclass(frozen=True)
class Pace:
    """Cutting has stalled when `window` rounds close less than the share `gain` of the gap.

    A stall moves the separators up one level. Beyond `last_level` it ends the loop, unless the
    pace is `relentless`. Pricing comes every `price_every` rounds, or sooner if it pays.
    """

    first_level: int
    last_level: int
    window: int
    gain: float
    price_every: int
    relentless: bool = False


NO_TAILING_OFF = Pace(0, TOP_LEVEL, window=5, gain=0.002, price_every=8, relentless=True)


class Climb:
    """The progress of one run of the cut loop."""

    def __init__(self, pace: Pace) -> None:
        self.pace = pace
        self.level = pace.first_level
        self.tailed_off = False
        self._gains: list[float] = []
        self._value = -math.inf

    def observe(self, value: float, length: float, upset: bool) -> None:
        """Note the LP's value after a round; `length` is that of the best tour.

        A round that new columns have `upset` does not count.
        """
        if self._value > -math.inf and not upset:
            self._gains.append(value - self._value)
        self._value = value
        gap = min(length - value, 0.01 * abs(value) + 1)
        recent = self._gains[-self.pace.window :]
        if len(recent) == self.pace.window and sum(recent) < self.pace.gain * gap:
            self.tailed_off = not self.step_up() and not self.pace.relentless

    def step_up(self) -> bool:
        if self.level == self.pace.last_level:
            return False
        self.level += 1
        self._gains.clear()
        return True
