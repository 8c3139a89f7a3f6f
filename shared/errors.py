"""The errors that a user is meant to read."""

from shared.i18n import _


class Refusal(Exception):
    """Input or a request that cannot be taken. The message is translated and names the cause."""


class NotFound(Refusal):
    """What was asked for does not exist."""


class Forbidden(Refusal):
    """The person or device may not do this."""


class Misfit(Refusal):
    """A signed record that does not fit what the lab holds. `cause` is untranslated, to be stored and shown later."""

    def __init__(self, cause: str) -> None:
        super().__init__(_(cause))
        self.cause = cause
