"""The one way from evidence to a message."""

from enum import Enum

from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.runtime.monitor import Monitor


class Severity(Enum):
    #: The reading in use is the likelier one. -q hides the message.
    NOTE = "note"
    #: It may well be wrong. -q does not hide the message, and --strict ends the run.
    WARNING = "warning"
    #: The file contradicts it, or leaves nothing to go by.
    ERROR = "error"


@frozen
class Doubt:
    #: What raises it, in a phrase for the manual's table.
    evidence: str
    severity: Severity
    #: The flags that confirm the reading in use, so that a sound job can stay silent.
    confirmed_by: str
    #: The flags that choose the other reading.
    corrected_by: str

    def report(self, monitor: Monitor, seen: str, advice: str) -> None:
        """`seen` says what was found, and where. `advice` spells out the flags, ready to paste."""
        if self.severity is Severity.ERROR:
            raise self.error(seen, advice)
        say = monitor.warn if self.severity is Severity.WARNING else monitor.note
        say(f"{seen}; {advice}")

    def error(self, seen: str, advice: str) -> DataError:
        """For code that cannot go on, and so raises the doubt itself."""
        return DataError(f"{seen}; {advice}")
