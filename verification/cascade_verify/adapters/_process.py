"""A child process that answers each line with a line, within a time limit."""

import contextlib
import os
import queue
import signal
import subprocess
import threading
import weakref
from typing import IO

from ._implementation import ImplementationError

# A million pairs of doubles written in full, twice over.
_LONGEST_LINE = 128 * 2**20
_STDERR_KEPT = 2000


class ProgramTimeoutError(ImplementationError):
    """The program did not answer in time."""


class LineProcess:
    def __init__(self, command: list[str], timeout: float) -> None:
        pipe = subprocess.PIPE
        try:
            # Its own process group, so that whatever it starts can be stopped with it.
            self._child = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            raise ImplementationError(f"cannot start {command[0]}: {error.strerror}") from None
        self._kill = weakref.finalize(self, _kill_group, self._child)
        self._timeout = timeout
        self._stderr = b""
        self._stderr_reader = threading.Thread(
            target=self._read_stderr, args=[self._child.stderr], daemon=True
        )
        self._stderr_reader.start()

    def _read_stderr(self, stream: IO[bytes]) -> None:
        with stream:
            while chunk := os.read(stream.fileno(), 1 << 16):
                self._stderr = (self._stderr + chunk)[-_STDERR_KEPT:]

    def exchange(self, request: bytes, about: str) -> bytes:
        replies: queue.Queue[bytes] = queue.Queue()
        # On a thread, since either pipe can block for ever.
        threading.Thread(target=lambda: replies.put(self._converse(request)), daemon=True).start()
        try:
            reply = replies.get(timeout=self._timeout)
        except queue.Empty:
            problem = (
                f"gave no answer to {about} within {self._timeout:g} s "
                "(does it flush each line? --timeout raises the limit)"
            )
            raise ProgramTimeoutError(self.stop_because(problem)) from None
        if len(reply) >= _LONGEST_LINE:
            problem = f"answered {about} with a line of more than {_LONGEST_LINE >> 20} MiB"
        elif not reply:
            problem = f"{self._how_it_ended()} before answering {about}"
        else:
            return reply
        raise ImplementationError(self.stop_because(problem))

    def _converse(self, request: bytes) -> bytes:
        assert self._child.stdin is not None and self._child.stdout is not None
        try:
            self._child.stdin.write(request + b"\n")
            self._child.stdin.flush()
        except (OSError, ValueError):
            # Or Python tries again at exit, and reports it. What the program said may explain.
            _close_quietly(self._child.stdin)
        with contextlib.suppress(OSError, ValueError):
            return self._child.stdout.readline(_LONGEST_LINE)
        return b""

    def _how_it_ended(self) -> str:
        try:
            status = self._child.wait(timeout=2)
        except subprocess.TimeoutExpired:
            return "closed its output"
        if status < 0:
            return f"was killed by signal {-status} ({signal.strsignal(-status)})"
        return f"exited with status {status}"

    def stop_because(self, problem: str) -> str:
        """Stop the program, and describe the problem together with the end of its stderr."""
        self._kill()
        self._stderr_reader.join(timeout=1)
        stderr = self._stderr.decode(errors="replace").strip()
        return f"the program {problem}" + (f"\nits stderr ends:\n{stderr}" if stderr else "")

    def close(self) -> None:
        """The end of its input asks the program to exit; it has a second to do so."""
        if self._kill.alive and self._child.stdin is not None:
            threading.Thread(target=_close_quietly, args=[self._child.stdin], daemon=True).start()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._child.wait(timeout=1)
        self._kill()


def _close_quietly(stream: IO[bytes]) -> None:
    with contextlib.suppress(OSError):
        stream.close()


def _kill_group(child: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)
        child.kill()
    child.wait()
