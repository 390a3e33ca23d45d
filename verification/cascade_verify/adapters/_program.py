"""An implementation in any language: a program that speaks the JSON-lines protocol."""

import base64
import json
import shlex
from typing import Any, NoReturn

import numpy as np

from .._numbers import to_json
from ..catalogue import QUANTITIES, SAMPLERS
from ._implementation import Floats, Implementation, ImplementationError
from ._process import LineProcess, ProgramTimeoutError

PROTOCOL = 1
DEFAULT_TIMEOUT = 30.0


class ProgramImplementation(Implementation):
    """A program that misbehaves is stopped, and started afresh for the next request.

    One that has run out of time is not, or every remaining check would wait as long again.
    """

    def __init__(self, command: str, timeout: float = DEFAULT_TIMEOUT) -> None:
        super().__init__()
        try:
            self._command = shlex.split(command)
        except ValueError as error:
            raise ImplementationError(f"cannot read the command: {error}") from None
        if not self._command:
            raise ImplementationError("the command is empty")
        self._timeout = timeout
        self._process: LineProcess | None = None
        self._timed_out: ProgramTimeoutError | None = None
        self._start()

    def _start(self) -> None:
        self._process = LineProcess(self._command, self._timeout)
        reply = self._ask({"op": "hello", "protocol": PROTOCOL}, "hello")
        if reply.get("protocol") != PROTOCOL:
            self._give_up(f"speaks protocol {reply.get('protocol')!r:.20}, not {PROTOCOL}")
        offered = reply.get("functions")
        if not isinstance(offered, list):
            self._give_up('answered hello without a list of "functions"')
        self.functions = frozenset(name for name in (*QUANTITIES, *SAMPLERS) if name in offered)

    def _ask(self, request: dict[str, Any], about: str) -> dict[str, Any]:
        if self._timed_out:
            raise ImplementationError(f"not asked, because earlier {self._timed_out}")
        if self._process is None:
            self._start()
        assert self._process is not None
        try:
            line = self._process.exchange(
                json.dumps(request, separators=(",", ":")).encode(), about
            )
        except ImplementationError as error:
            self._process = None
            self._timed_out = error if isinstance(error, ProgramTimeoutError) else None
            raise
        try:
            reply = json.loads(line)
        except (ValueError, RecursionError):
            reply = None
        if not isinstance(reply, dict):
            start = line[:120].decode(errors="replace").rstrip()
            self._give_up(f"answered {about} with something other than a JSON object: {start!r}")
        if "error" in reply:
            self._give_up(f"answered {about} with an error: {reply['error']!s:.500}")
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
        args = {name: [to_json(x) for x in column.tolist()] for name, column in columns.items()}
        reply = self._ask({"op": "evaluate", "function": function, "args": args}, function)
        return self._array(reply, "values", next(iter(columns.values())).size, function)

    def _sample(self, function: str, inputs: dict[str, float]) -> list[Floats]:
        args = {name: to_json(value) for name, value in inputs.items()}
        reply = self._ask({"op": "sample", "function": function, "args": args}, function)
        keys = ["values"] if function == "sample_sizes" else ["p", "z"]
        return [self._array(reply, key, int(inputs["n"]), function) for key in keys]

    def close(self) -> None:
        if self._process:
            self._process.close()
            self._process = None


def _decode(array: Any) -> Floats:
    """A list of numbers and spelled-out infinities, or little-endian doubles in base64."""
    if isinstance(array, str):
        return np.frombuffer(base64.b64decode(array, validate=True), "<f8").astype(float)
    if not isinstance(array, list):
        raise TypeError("expected a list or a base64 string")
    return np.array([np.nan if value is None else float(value) for value in array], float)
