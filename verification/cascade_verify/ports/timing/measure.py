"""The two measurements of `cascade bench`: a port beside the core, and against a commit."""

import contextlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field

from ...model.catalogue import FUNCTIONS
from ..adapters import DeclinedError, ImplementationError
from ..options import CORE
from . import paired
from .stopwatch import Stopwatch
from .timers import Convention, Place, Port, TimedModule
from .versions import Subject, Version, at_commit, working_tree
from .workloads import selected, workload

Advance = Callable[[float, float], None]

_ROUNDS, _ROUND_SECONDS = 7, 0.02
# Most calls this short end before the system interrupts them, even on a busy machine.
_PAIRED_SECONDS = 0.001
# The core is compiled at its first use on a machine.
CORE_TIMEOUT = 600.0


@dataclass
class Timing:
    """This holds one function's seconds for each value or cascade, in every round."""

    seconds: list[float]
    items: int
    first_call_seconds: float
    convention: Convention | None
    excludes_protocol: bool

    @classmethod
    def of(cls, watch: Stopwatch) -> "Timing":
        convention = watch.convention if watch.workload.varied else None
        return cls([], watch.items, watch.first_call_seconds, convention, watch.excludes_protocol)


@dataclass
class Timings:
    subject: Subject
    build_seconds: float | None = None
    start_seconds: float = 0.0
    timings: dict[str, Timing] = field(default_factory=dict)
    core: dict[str, Timing] = field(default_factory=dict)
    # By function, the reason: for those that failed, and for those that declined on purpose.
    failed: dict[str, str] = field(default_factory=dict)
    declined: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # With --against: the commit, and how the working tree compares with it.
    reference: str = ""
    comparison: paired.Comparison | None = None

    @property
    def exit_status(self) -> int:
        if self.failed:
            return 1
        if self.comparison:
            return self.comparison.exit_status
        return 0 if self.timings else 2

    def meet(self, version: Version, port: Port, expression: str | None) -> list[str]:
        """Note how the port started, and choose the functions to time."""
        if problem := port.offer.why_nothing_to_check(self.subject.name):
            raise ImplementationError(problem)
        self.build_seconds, self.start_seconds = version.build_seconds, port.start_seconds
        self.notes = port.offer.notes
        offered = [function for function in FUNCTIONS if function in port.functions]
        if functions := selected(offered, expression):
            return functions
        raise ValueError(f"-k {expression!r} matches none of: {', '.join(offered)}")

    @contextlib.contextmanager
    def noting_failure(self, function: str) -> Iterator[None]:
        try:
            yield
        except DeclinedError as error:
            self.declined[function] = str(error)
        except ImplementationError as error:
            self.failed[function] = str(error)


def _stopwatch(port: Port, function: str) -> Stopwatch:
    lacks = port.offer.lacks.get(function, ())
    return Stopwatch(port, workload(function, lacks))


def beside_the_core(subject: Subject, expression: str | None, advance: Advance) -> Timings:
    result = Timings(subject)
    with contextlib.ExitStack() as stack:
        version = stack.enter_context(working_tree(subject))
        port = stack.enter_context(version.started())
        functions, core = result.meet(version, port, expression), None
        for done, function in enumerate(functions):
            advance(done, len(functions))
            watch = None
            with result.noting_failure(function):
                watch = _stopwatch(port, function)
                watch.calibrate(_ROUND_SECONDS)
            if watch is None or function in result.failed | result.declined:
                continue
            peer = None
            if subject.name != CORE:
                core = core or stack.enter_context(
                    contextlib.closing(TimedModule(CORE, CORE_TIMEOUT, Place()))
                )
                peer = Stopwatch(core, watch.workload)
                peer.calibrate(_ROUND_SECONDS)
            with result.noting_failure(function):
                _take_turns(watch, peer, result)
    return result


def _take_turns(watch: Stopwatch, peer: Stopwatch | None, result: Timings) -> None:
    """Rounds alternate, so that a slow spell of the machine falls on both alike."""
    timings = {each: Timing.of(each) for each in (watch, peer) if each}
    for _ in range(_ROUNDS):
        for each, timing in timings.items():
            timing.seconds.append(each() / each.items)
    result.timings[watch.workload.function] = timings[watch]
    if peer:
        result.core[watch.workload.function] = timings[peer]


def against_commit(
    subject: Subject, expression: str | None, ref: str, factor: float, advance: Advance
) -> Timings:
    with at_commit(subject, ref) as reference, working_tree(subject, is_compared=True) as candidate:
        result = Timings(subject, reference=reference.label)
        versions = _TwoVersions(reference, candidate, expression, result)
        result.comparison = paired.compare(versions.start, factor, advance, fewest_starts=2)
    for function, change in result.comparison.changes.items():
        result.timings[function].seconds = change.after
    return result


@dataclass
class _TwoVersions:
    reference: Version
    candidate: Version
    expression: str | None
    result: Timings

    @contextlib.contextmanager
    def start(self, only: Collection[str] | None) -> Iterator[paired.Lineup]:
        with self.candidate.started() as new, self.reference.started() as old:
            pairs, left_out = {}, {}
            for function in only or self.result.meet(self.candidate, new, self.expression):
                with self.result.noting_failure(function):
                    pair = self._pair(function, old, new)
                    if isinstance(pair, str):
                        left_out[function] = pair
                    else:
                        pairs[function] = pair
            gone = [x for x in FUNCTIONS if x in old.functions - new.functions]
            left_out |= dict.fromkeys(selected(gone, self.expression), "the working tree lacks it")
            self.reference.require_own_code(old)
            # A function that fails only in a later start stops the comparison, with this reason.
            yield paired.Lineup(pairs, left_out | (self.result.failed if only else {}))

    def _pair(self, function: str, old: Port, new: Port) -> paired.Pair | str:
        """Make both sides ready to do the same work, or say why the reference cannot."""
        after, known = _stopwatch(new, function), self.result.timings.get(function)
        if function not in old.functions:
            return f"{self.reference.label} lacks it"
        if not known:
            after.calibrate(_PAIRED_SECONDS)
        try:
            before = Stopwatch(old, after.workload)
            if not known:
                before.calibrate(_PAIRED_SECONDS)
        except ImplementationError as error:
            return f"at {self.reference.label}, {error}"
        if not known:
            known = Timing.of(after)
            known.items = min(before.items, after.items)
            known.excludes_protocol = before.excludes_protocol and after.excludes_protocol
        for watch in (before, after):
            watch.settle(known.items, known.excludes_protocol)
        self.result.timings[function] = known
        return paired.Pair(before, after, known.items)
