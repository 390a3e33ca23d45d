"""The ways in which an implementation can fail to answer."""


class ImplementationError(Exception):
    """The implementation could not be loaded, or did not give an answer."""


class DeclinedError(ImplementationError):
    """It says, on purpose, that it does not cover these arguments."""


class RaisedError(ImplementationError):
    """It answered with an exception, or with the protocol's "error"."""

    def __init__(self, message: str, about: str, reason: str) -> None:
        super().__init__(message)
        self.about, self.reason = about, reason


class LackingError(ImplementationError):
    """The request needs an argument that the function does not take."""


class NoAnswerError(ImplementationError):
    """It was stopped because it had not answered in time."""

    def __init__(self, message: str, seconds: float) -> None:
        super().__init__(message)
        self.seconds = seconds
