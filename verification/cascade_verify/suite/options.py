"""What a run of the suite is asked to do, whether through pytest or `cascade verify`."""

import fnmatch
import shlex
from dataclasses import dataclass

from ..adapters import DEFAULT_TIMEOUT, Implementation, ModuleImplementation, ProgramImplementation
from ..catalogue import Grade

CORE = "cascade_core"


def matches(name: str, pattern: str) -> bool:
    """A topic, a check with or without its [setting], a case, or any of these with `*` in it."""
    literal = pattern.replace("[", "[[]")
    return any(fnmatch.fnmatchcase(name, literal + rest) for rest in ("", ".*", "[[]*"))


@dataclass(frozen=True)
class Options:
    impl: str = CORE
    command: str | None = None
    chosen_grade: Grade | None = None
    seed: int = 0
    deep: bool = False
    timeout: float = DEFAULT_TIMEOUT

    @property
    def subject(self) -> str:
        return self.impl if self.command is None else self.command

    @property
    def grade(self) -> Grade:
        return self.chosen_grade or ("strict" if self.subject == CORE else "standard")

    def open(self) -> Implementation:
        if self.command is None:
            return ModuleImplementation(self.impl)
        return ProgramImplementation(self.command, self.timeout)

    def flags(self) -> list[str]:
        """The flags that ask for this run; pytest and `cascade verify` both take them."""
        flags = [f"--impl={self.impl}"] if self.impl != CORE else []
        flags += [f"--exec={self.command}"] if self.command is not None else []
        flags += [f"--grade={self.chosen_grade}"] if self.chosen_grade else []
        return [*flags, f"--seed={self.seed}", *(["--deep"] if self.deep else [])]

    def reproduction(self, check_id: str) -> str:
        timeout = [f"--timeout={self.timeout:g}"] if self.timeout != DEFAULT_TIMEOUT else []
        return shlex.join(["cascade", "verify", *self.flags(), *timeout, "--only", check_id])
