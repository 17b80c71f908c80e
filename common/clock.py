"""Where the time goes."""

from collections import defaultdict
from time import perf_counter


class Clock:
    """Adds up seconds by phase: `with clock.timing("pricing"): ...`."""

    def __init__(self) -> None:
        self.seconds: defaultdict[str, float] = defaultdict(float)

    def timing(self, phase: str) -> "_Timer":
        return _Timer(self.seconds, phase)


class _Timer:
    def __init__(self, seconds: defaultdict[str, float], phase: str) -> None:
        self._seconds, self._phase = seconds, phase

    def __enter__(self) -> None:
        self._start = perf_counter()

    def __exit__(self, *_: object) -> None:
        self._seconds[self._phase] += perf_counter() - self._start
