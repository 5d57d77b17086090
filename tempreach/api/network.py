"""Events that were read once, for many questions."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from tempreach.api.checks import ArgumentError
from tempreach.api.keywords import Running
from tempreach.model.assumptions import assumptions_of, state
from tempreach.model.events import Events
from tempreach.options.durations import readable_duration
from tempreach.options.reading import ReadOptions
from tempreach.runtime.wording import counted
from tempreach.runtime.workspace import Workspace


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """What `load` returns: events that every function takes in place of a file or a table.

    Its length is the number of distinct events. `inspect` tells more. Its attributes are private.
    """

    events: Events
    space: Workspace
    options: ReadOptions
    #: As given to `load`. They are the defaults of later calls.
    running: Running

    def __len__(self) -> int:
        return len(self.events)

    def __reduce__(self) -> NoReturn:
        raise ArgumentError(
            "a Network cannot be copied or sent to another process, since it holds temporary files "
            "and threads; send the table or its path, and load that there"
        )

    def __repr__(self) -> str:
        events, origin = self.events, self.events.rows.origin
        lines = [f"Network: {counted(len(events), 'event')} on {counted(events.nodes, 'node')}"]
        if len(events):
            counts = events.counts()
            first, last = events.clock.times(np.array(events.extent))
            span = readable_duration(counts["span"], counts["time_unit"])
            lines.append(f"times    {first} to {last} ({span})")
        lines += [f"read as  {origin.summary}", f"assumed  {state(assumptions_of(events, []))}"]
        left_out = {"repeating another": events.row_count - len(events), **origin.dropped}
        if causes := [f"{count:,} {cause}" for cause, count in left_out.items() if count]:
            lines.append(f"rows     {', '.join(causes)}")
        return "\n  ".join(lines)
