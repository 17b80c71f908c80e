"""Which stages of cutting a search node gets, and noticing when cutting does not pay."""

from dominotsp.solver.parameters import Parameters, Stage


class StagePlan:
    """After some nodes at which cuts gained nothing, others are only cleared of subtours.

    Then cutting is tried again, and the pause grows fourfold each time that it fails.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._idle = 0  # nodes in a row
        self._pause = 0  # nodes that are still to go without cutting
        self._is_frugal = False

    def stages(self, is_root: bool) -> tuple[Stage, ...]:
        if is_root:
            return self._parameters.root_stages
        self._is_frugal = self._pause > 0
        self._pause -= self._is_frugal
        return self._parameters.frugal_stages if self._is_frugal else self._parameters.tree_stages

    def note_branching(self, gained: bool) -> None:
        """Tell whether the LP's value rose while the node was cut."""
        if self._is_frugal:
            return
        self._idle = 0 if gained else self._idle + 1
        if self._idle >= self._parameters.idle_nodes:
            self._pause = 4**self._idle
