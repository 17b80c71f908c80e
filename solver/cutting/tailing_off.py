"""When to separate harder, when to price, and when to stop cutting."""

import math

from dominotsp.lp.relaxation import Relaxation
from dominotsp.solver.parameters import CuttingParameters, Stage


class TailingOff:
    """Follows the LP's value through one stage. `level` is how hard the separators are to try."""

    def __init__(self, stage: Stage, parameters: CuttingParameters, n: int) -> None:
        self.stage, self._parameters, self._n = stage, parameters, n
        self.level = stage.first_level
        self.reached = False
        is_hasty = stage.tails_off and n < parameters.hasty_nodes
        self._gain = stage.gain * (parameters.haste if is_hasty else 1)
        self._gains: list[float] = []
        self._value, self._gap = -math.inf, 0.0
        self._rounds = 0
        self._entered = 0  # edges, in the last round

    def note_value(self, value: float, length: float) -> None:
        """Take the LP's value after a round. `length` is that of the best tour."""
        stage, parameters = self.stage, self._parameters
        if self._value > -math.inf and self._entered <= parameters.many_edges * self._n:
            self._gains.append(value - self._value)
        self._value = value
        self._gap = gap = min(length - value, parameters.largest_gap * abs(value) + 1)
        recent = self._gains[-stage.window :]
        if len(recent) == stage.window and sum(recent) < self._gain * gap:
            self.reached = not self.step_up() and stage.tails_off

    def note_edges(self, entered: int) -> None:
        self._entered = entered
        self._rounds += 1

    def step_up(self) -> bool:
        """Move to the next level, if the stage has one."""
        if self.level == self.stage.last_level:
            return False
        self.level += 1
        self._gains.clear()
        return True

    def is_over(self, lp: Relaxation) -> bool:
        """Whether the bound has tailed off, and edges that are missing hardly hold it down."""
        pricing = lp.last_pricing
        if pricing is None or not lp.has_point or not self.reached:
            return False
        return abs(self._value - pricing.fractional_bound) < self._parameters.negligible * self._gap

    @property
    def pricing_is_due(self) -> bool:
        """Cuts made on an LP that lacks edges are partly wasted, so price while edges enter."""
        return self._entered > 0 or (self._rounds + 1) % self.stage.price_every == 0
