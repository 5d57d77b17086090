"""Which paths are wanted, checked before any input is read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tempreach.errors import UsageError
from tempreach.options import Waiting, several

Label = str | int


@dataclass(frozen=True)
class PathQuestion:
    waiting: Waiting
    #: None stands for every node.
    sources: tuple[Label, ...] | None
    targets: tuple[Label, ...] | None
    profile: bool
    #: Whether each event is a link that can be taken, in no time, from its start to its end.
    lasting: bool

    def __post_init__(self) -> None:
        if not self.lasting:
            return
        if self.waiting.dt.amount is not None:
            raise UsageError(
                f"--dt {self.waiting.dt} cannot be combined with --present-until: a path could "
                "renew its wait without end by crossing a lasting link back and forth; drop --dt"
            )
        if self.waiting.min_wait is not None and self.waiting.min_wait.amount:
            raise UsageError(
                f"--min-wait {self.waiting.min_wait} cannot be combined with --present-until: "
                "hops over lasting links chain at one instant; drop --min-wait"
            )

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "PathQuestion":
        """From values named like the command line's flags; any may be missing."""
        sources, targets = (several(given.get(name)) or None for name in ("sources", "targets"))
        if sources and given.get("all_pairs"):
            raise UsageError("--from and --all-pairs both choose the sources; give only one")
        if not sources and not given.get("all_pairs"):
            raise UsageError("no sources are chosen; name one with --from, or give --all-pairs")
        lasting = given.get("present_until") is not None
        for name in ("delay", "end"):
            if lasting and given.get(name) is not None:
                raise UsageError(
                    f"--{name} cannot be combined with --present-until: hops over lasting links "
                    "take no time; give only one"
                )
        dt = given.get("dt")
        waiting = Waiting.parse("inf" if dt is None else dt, given.get("min_wait"))
        return cls(waiting, sources, targets, bool(given.get("profile")), lasting)
