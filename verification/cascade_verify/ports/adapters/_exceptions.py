"""The ways in which an implementation can fail to answer."""


class ImplementationError(Exception):
    """The implementation could not be loaded, or did not give an answer."""


class DeclinedError(ImplementationError):
    """The implementation says, on purpose, that it does not cover these arguments."""


class RaisedError(ImplementationError):
    """The implementation answered with an exception, or with the protocol's "error" field."""

    def __init__(self, message: str, about: str, reason: str) -> None:
        super().__init__(message)
        self.about, self.reason = about, reason
        # The request, if it was to a sampler.
        self.inputs: dict[str, float] = {}


class LackingError(ImplementationError):
    """A check needs something that the implementation does not offer, such as an argument."""

    def __init__(self, message: str, needs: str = "") -> None:
        super().__init__(message)
        self.needs = needs

    @classmethod
    def of(cls, needs: str) -> "LackingError":
        return cls(f"needs {needs}", needs)


class NoAnswerError(ImplementationError):
    """The implementation was stopped because it had not answered in time."""

    def __init__(self, message: str, seconds: float) -> None:
        super().__init__(message)
        self.seconds = seconds
        # Whether it was the deadline that stopped it, and not the limit on one answer.
        self.met_the_deadline = False
