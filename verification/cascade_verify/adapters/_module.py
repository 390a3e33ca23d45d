"""An implementation written in Python: a module name, or a .py file. It runs in a child process."""

import math
import os
import pickle
import sys
import tempfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._numbers import Floats, call_text
from ..catalogue import FUNCTIONS
from ._errors import DeclinedError, ImplementationError, RaisedError
from ._implementation import DEFAULT_TIMEOUT, Implementation
from ._offer import Signature, read_offer
from ._process import ChildProcess

# A simulation is one long request, which cannot be cut to fit the limit on an answer.
_ANSWERS_PER_SIMULATION = 20


class ModuleImplementation(Implementation):
    """A module that crashes or hangs is stopped, and loaded afresh for the next request."""

    how_to_decline = "To decline such arguments on purpose, raise NotImplementedError."

    def __init__(
        self, name_or_path: str, timeout: float = DEFAULT_TIMEOUT, *, start_within: float = math.inf
    ) -> None:
        super().__init__()
        self._subject, self._timeout = name_or_path, timeout
        self._process: ChildProcess | None = None
        self._cache = tempfile.TemporaryDirectory(prefix="cascade-", ignore_cleanup_errors=True)
        try:
            self._first_start(start_within)
        except BaseException:
            self.close()
            raise

    def _start(self) -> None:
        host = [sys.executable, "-P", "-B", str(Path(__file__).with_name("_host.py"))]
        self._process = ChildProcess(host, _read_pickle, "the Python process", self._environment())
        try:
            signatures, other_names, printed = self._ask(
                "load", (self._subject, FUNCTIONS), f"loading {self._subject}"
            )
        except (DeclinedError, RaisedError) as error:
            self._stop()
            raise ImplementationError(error) from None
        read = {name: each and Signature(*each) for name, each in signatures.items()}
        self.offer = read_offer(read, other_names)
        self.functions = frozenset(self.offer.functions)
        if printed:
            self.offer.notes.append(
                f"Importing it printed {printed.splitlines()[0]!r:.80}. "
                'Code under `if __name__ == "__main__":` would not run.'
            )

    def _environment(self) -> dict[str, str]:
        """numba would cache the user's functions in the user's folder; the core keeps its own."""
        chosen = os.environ.get("NUMBA_CACHE_DIR", "")
        inherited = {"CASCADE_CORE_CACHE_DIR": chosen} | dict(os.environ)
        return inherited | {"NUMBA_CACHE_DIR": self._cache.name, "PYTHONDONTWRITEBYTECODE": "1"}

    def restart(self) -> None:
        if self._process is None:
            self._start()

    def _ask(self, request: str, arguments: tuple[Any, ...], about: str, answers: int = 1) -> Any:
        self.restart()
        assert self._process is not None
        body = pickle.dumps((request, arguments))
        try:
            reply = self._process.exchange(
                len(body).to_bytes(8) + body, about, self._patience(answers * self._timeout)
            )
        except ImplementationError:
            self._process = None
            raise
        outcome, content = pickle.loads(reply)
        if outcome == "declined":
            raise DeclinedError(_declined(about, content))
        if outcome == "raised":
            raise RaisedError(f"{about} raised {content}", about, content)
        return content

    def _evaluate(self, function: str, columns: dict[str, Floats]) -> Floats:
        values, trouble = self._ask("evaluate", (function, columns), function)
        for row, (outcome, reason) in trouble.items():
            call = call_text(function, {name: float(x[row]) for name, x in columns.items()})
            if outcome == "declined":
                self._declined[row] = _declined(call, reason)
            else:
                self.complaints.append(f"{call} raised {reason}")
        return np.asarray(values, float)

    def _sample(self, function: str, inputs: dict[str, float]) -> list[Floats]:
        return list(self._ask("sample", (function, inputs), call_text(function, inputs)))

    def call_as_given(self, function: str, inputs: dict[str, Any]) -> tuple[Floats, list[str]]:
        """With nothing converted or filled in. Gives the result, and the arguments it altered."""
        result, altered = self._ask(
            "call_as_given", (function, inputs), call_text(function, inputs)
        )
        return result, altered

    def simulate(self, **inputs: Any) -> Any:
        about = call_text("simulate", inputs)
        return _Remote(self, self._ask("simulate", (inputs,), about, _ANSWERS_PER_SIMULATION))

    def _stop(self) -> None:
        if self._process:
            self._process.close()
            self._process = None

    def close(self) -> None:
        self._stop()
        self._cache.cleanup()


class _Remote:
    """The result of `simulate`, which stays in the child and is read an attribute at a time."""

    def __init__(self, owner: ModuleImplementation, handle: int) -> None:
        self._owner, self._handle = owner, handle

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        about = f"reading {name} from the result of simulate"
        kind, value = self._owner._ask("attribute", (self._handle, name), about)
        if kind == "method":
            return lambda *given: self._owner._ask("method", (self._handle, name, given), about)
        return value


def _declined(call: str, reason: str) -> str:
    return f"{call}: {reason or 'no reason given'}"


def _read_pickle(stream: IO[bytes]) -> bytes:
    length = int.from_bytes(stream.read(8))
    body = stream.read(length)
    return body if len(body) == length else b""
