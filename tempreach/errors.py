"""The failures that users can meet. Each message is one line: the cause, then what to do."""


class TempreachError(Exception):
    """A run that could not be done."""


class UsageError(TempreachError, ValueError):
    """Options that are malformed or contradict each other."""


class DataError(TempreachError):
    """Input that is missing, damaged or ambiguous."""


class ResourceError(TempreachError):
    """Too little memory or disk."""


class ClosedPipe(Exception):
    """The reader of the output has left, which is no failure worth a message."""
