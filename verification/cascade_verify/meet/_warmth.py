"""The first call of a function in a fresh process may have to wait for imports and a compiler.

That wait is not held against the check that meets it. A process that is stopped part-way would
only begin again in the next check, and be stopped there too.
"""


class Warmth:
    def __init__(self, start_seconds: float) -> None:
        self._start_seconds = start_seconds
        self._first_call_seconds: dict[str, float] = {}
        self._warm: set[str] = set()

    def allowance(self, function: str, seconds_in_the_run: float) -> float:
        """The extra time for the next call: twice what a cold start is known to take, or if that
        is not yet known, half of what the run has left."""
        if function in self._warm:
            return 0.0
        if function not in self._first_call_seconds:
            return seconds_in_the_run / 2
        return 2 * (self._start_seconds + self._first_call_seconds[function])

    def note_answer(self, function: str, seconds: float) -> None:
        self._warm.add(function)
        self._first_call_seconds.setdefault(function, seconds)

    def note_stop(self, function: str) -> None:
        self._warm.clear()
        # A first call that never answers is given the long wait only once.
        self._first_call_seconds.setdefault(function, 0.0)
