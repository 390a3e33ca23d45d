"""An implementation in any language: a program that speaks the JSON-lines protocol."""

import base64
import json
import math
import shlex
from typing import IO, Any, NoReturn

import numpy as np

from .._numbers import Floats, call_text, to_json
from ..catalogue import QUANTITIES, SAMPLERS
from ._errors import DeclinedError, ImplementationError, NoAnswerError, RaisedError
from ._implementation import DEFAULT_TIMEOUT, Implementation
from ._offer import read_offer
from ._process import ChildProcess

PROTOCOL = 1
# A million pairs of doubles written in full, twice over.
_LONGEST_LINE = 128 * 2**20


class ProgramImplementation(Implementation):
    """A program that misbehaves or hangs is stopped, and started afresh for the next request.

    With `point_by_point`, a list of points that gets an error is asked again in parts, and only
    those points count as NaN which get one alone.
    """

    how_to_decline = 'To decline such arguments on purpose, reply {"declined": "why"}.'

    def __init__(
        self,
        command: str,
        timeout: float = DEFAULT_TIMEOUT,
        *,
        start_within: float = math.inf,
        point_by_point: bool = False,
    ) -> None:
        super().__init__()
        try:
            self._command = shlex.split(command)
        except ValueError as error:
            raise ImplementationError(f"cannot read the command: {error}") from None
        if not self._command:
            raise ImplementationError("the command is empty")
        self._timeout, self._point_by_point = timeout, point_by_point
        self._process: ChildProcess | None = None
        self._first_start(start_within)

    def _start(self) -> None:
        self._process = ChildProcess(self._command, _read_line, "the program")
        try:
            reply = self._ask({"op": "hello", "protocol": PROTOCOL}, "hello")
        except NoAnswerError as error:
            # Only here can a buffer be the cause: a program that has said hello does flush.
            hint = "Does it flush each line? If it is only slow to start, raise --timeout."
            raise NoAnswerError(f"{error}\n{hint}", error.seconds) from None
        if reply.get("protocol") != PROTOCOL:
            self._give_up(f"speaks protocol {reply.get('protocol')!r:.20}, not {PROTOCOL}")
        offered = reply.get("functions")
        if not isinstance(offered, list):
            self._give_up('answered hello without a list of "functions"')
        known = [name for name in (*QUANTITIES, *SAMPLERS) if name in offered]
        others = [f"{name!s:.60}" for name in offered[:200] if name not in [*known, "simulate"]]
        self.offer, self.functions = read_offer(dict.fromkeys(known), others), frozenset(known)

    def restart(self) -> None:
        if self._process is None:
            self._start()

    def _ask(self, request: dict[str, Any], about: str) -> dict[str, Any]:
        self.restart()
        assert self._process is not None
        text = json.dumps(request, separators=(",", ":")) + "\n"
        try:
            line = self._process.exchange(text.encode(), about, self._patience(self._timeout))
        except ImplementationError:
            self._process = None
            raise
        if len(line) >= _LONGEST_LINE:
            self._give_up(f"answered {about} with a line of more than {_LONGEST_LINE >> 20} MiB")
        try:
            reply = json.loads(line)
        except (ValueError, RecursionError):
            reply = None
        if not isinstance(reply, dict):
            start = line[:120].decode(errors="replace").rstrip()
            self._give_up(f"answered {about} with something other than a JSON object: {start!r}")
        if "error" in reply:
            problem = f"answered {about} with an error: {reply['error']!s:.500}"
            if request["op"] == "hello" or not self._point_by_point:
                self._give_up(problem)
            raise RaisedError(f"the program {problem}", about, f"{reply['error']!s:.500}")
        if reply.get("declined") and request["op"] != "hello":
            raise DeclinedError(f"{about}: {reply['declined']!s:.300}")
        return reply

    def _give_up(self, problem: str) -> NoReturn:
        process, self._process = self._process, None
        assert process is not None
        raise ImplementationError(process.stop_because(problem))

    def _array(self, reply: dict[str, Any], key: str, length: int, about: str) -> Floats:
        try:
            values = _decode(reply.get(key))
        except (ValueError, TypeError, OverflowError) as error:
            self._give_up(f'answered {about} without a readable "{key}": {error!s:.200}')
        if values.size != length:
            self._give_up(
                f'answered {about} with the wrong length: {values.size} in "{key}", not {length}'
            )
        return values

    def _evaluate(self, function: str, columns: dict[str, Floats]) -> Floats:
        return self._evaluate_rows(function, columns, range(next(iter(columns.values())).size))

    def _evaluate_rows(self, function: str, columns: dict[str, Floats], rows: range) -> Floats:
        """A refusal holds for a whole request, so it is halved until the points are found."""
        args = {name: [to_json(x) for x in each[rows].tolist()] for name, each in columns.items()}
        first = {name: float(each[rows[0]]) for name, each in columns.items()}
        about = function if len(rows) > 1 else call_text(function, first)
        try:
            reply = self._ask({"op": "evaluate", "function": function, "args": args}, about)
        except (DeclinedError, RaisedError) as refusal:
            if len(rows) > 1:
                halves = rows[: len(rows) // 2], rows[len(rows) // 2 :]
                return np.concatenate([self._evaluate_rows(function, columns, x) for x in halves])
            if isinstance(refusal, DeclinedError):
                self._declined[rows[0]] = str(refusal)
            else:
                self.complaints.append(str(refusal))
            return np.array([math.nan])
        return self._array(reply, "values", len(rows), function)

    def _sample(self, function: str, inputs: dict[str, float]) -> list[Floats]:
        args = {name: to_json(value) for name, value in inputs.items()}
        about = call_text(function, inputs)
        reply = self._ask({"op": "sample", "function": function, "args": args}, about)
        keys = ["values"] if function == "sample_sizes" else ["p", "z"]
        return [self._array(reply, key, int(inputs["n"]), function) for key in keys]

    def close(self) -> None:
        if self._process:
            self._process.close()
            self._process = None


def _read_line(stream: IO[bytes]) -> bytes:
    return stream.readline(_LONGEST_LINE)


def _decode(array: Any) -> Floats:
    """A list of numbers and spelled-out infinities, or little-endian doubles in base64."""
    if isinstance(array, str):
        return np.frombuffer(base64.b64decode(array, validate=True), "<f8").astype(float)
    if not isinstance(array, list):
        raise TypeError("expected a list or a base64 string")
    return np.array([np.nan if value is None else float(value) for value in array], float)
