"""Which paths are wanted, checked before any input is read."""

from collections.abc import Iterable
from dataclasses import replace

from tempreach.errors import UsageError
from tempreach.frozen import frozen
from tempreach.options.choices import WALK_KINDS
from tempreach.options.durations import DurationLike
from tempreach.options.questions import WaitLimits, require_choice, several
from tempreach.options.reading import Column, ReadOptions

Label = str | int


@frozen
class PathOptions:
    waiting: WaitLimits
    #: None stands for every node.
    sources: tuple[Label, ...] | None
    targets: tuple[Label, ...] | None
    profile: bool
    #: With this column, each event is a link that can be crossed, in no time, until then.
    present_until: Column | None
    changes: bool = False
    #: The kind of path to list hop by hop, instead of giving its numbers.
    route: str | None = None

    def __post_init__(self) -> None:
        if self.route is not None:
            self._check_route(self.route)
        if self.changes and self.profile:
            raise UsageError("--changes has no profile over time; give --changes or --profile")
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

    def _check_route(self, route: str) -> None:
        require_choice(route, WALK_KINDS, "--route")
        if len(self.sources or ()) != 1 or len(self.targets or ()) != 1:
            raise UsageError("--route joins two nodes; give one --from and one --to")
        for flag, is_given in (("--profile", self.profile), ("--changes", self.changes)):
            if is_given:
                raise UsageError(
                    f"--route lists hops, which {flag} does not apply to; give only one"
                )

    @classmethod
    def parse(
        cls,
        sources: Label | Iterable[Label] | None = None,
        all_pairs: bool = False,
        targets: Label | Iterable[Label] | None = None,
        dt: DurationLike | None = None,
        min_wait: DurationLike | None = None,
        present_until: Column | None = None,
        profile: bool = False,
        changes: bool = False,
        route: str | None = None,
    ) -> "PathOptions":
        chosen = several(sources) or None
        if chosen and all_pairs:
            raise UsageError("--from and --all-pairs both choose the sources; give only one")
        if not chosen and not all_pairs and route is None:
            raise UsageError("no sources are chosen; name one with --from, or give --all-pairs")
        waiting = WaitLimits.parse("inf" if dt is None else dt, min_wait)
        wanted = several(targets) or None
        return cls(waiting, chosen, wanted, profile, present_until, changes, route)

    @property
    def lasting(self) -> bool:
        return self.present_until is not None

    @property
    def named_waits(self) -> list[WaitLimits]:
        """Hops over lasting links have no waiting rule to doubt."""
        return [] if self.lasting else [self.waiting]

    def require_fitting(self, has_trips: bool, has_walks: bool) -> None:
        """Refuses a question that has no meaning for the events as they were read."""
        if self.changes and not has_trips:
            raise UsageError("--changes counts changes of vehicle; name their column with --trip")
        if self.lasting and (has_trips or has_walks):
            raise UsageError(
                "--present-until cannot be combined with --trip or --transfers: lasting links "
                "have no waiting rule; give --end for hops that take time"
            )

    def reading(self, options: ReadOptions) -> ReadOptions:
        """The options with the ends of lasting links read as the ends of events."""
        if not self.lasting:
            return options
        for flag, column in (("--delay", options.delay), ("--end", options.end)):
            if column is not None:
                raise UsageError(
                    f"{flag} cannot be combined with --present-until: hops over lasting links "
                    "take no time; give only one"
                )
        return replace(options, end=self.present_until, end_flag="--present-until")
