"""Evidence in the events against the waiting limits that were asked for."""

from collections.abc import Sequence

from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.model.events import Events
from tempreach.model.ties import same_instant_share
from tempreach.options.questions import WaitLimits
from tempreach.runtime.workspace import Workspace

TIES = Doubt(
    "many arrivals have a departure at the very same time",
    Severity.NOTE,
    confirmed_by="any --min-wait above 0",
    corrected_by="--min-wait 0",
)

_LARGE_SHARE = 0.2


def doubt_waits(events: Events, waits: Sequence[WaitLimits], space: Workspace) -> None:
    if not waits or waits[0].min_wait is not None:
        return
    if (share := same_instant_share(events, space)) >= _LARGE_SHARE:
        TIES.report(
            space.monitor,
            f"about {share:.0%} of arrivals have a departure at the very same time, which they "
            "cannot catch",
            "--min-wait 0 allows that, as when staying on a bus",
        )
