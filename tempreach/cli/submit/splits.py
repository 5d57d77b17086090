"""The commands that can be submitted, and the stages of each.

To add a command that takes `--shard`, give it a line in `SPLITS`.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tempreach.cli.submit import estimate_steps, needs, shard_steps, steps
from tempreach.cli.submit.line import CommandLine
from tempreach.cli.submit.submission import TaskStage
from tempreach.cli.submit.task import Task
from tempreach.options.questions import SizeOptions
from tempreach.runtime.sizes import parse_size


class StageKind(NamedTuple):
    name: str
    step: Callable[[Task], None]
    need: needs.Need
    #: The number of tasks, from the command line and the number that was asked for.
    tasks: Callable[[CommandLine, int], int] = lambda line, asked: asked


def _one(line: CommandLine, asked: int) -> int:
    return 1


def _parsers(line: CommandLine, asked: int) -> int:
    """A single file is read by `prepare` itself."""
    files = len(line.event_files())
    return min(files, asked) if min(files, asked) > 1 else 0


def _counters(line: CommandLine, asked: int) -> int:
    return len(estimate_steps.counters(line.typed(SizeOptions.parse)))


def _between(
    preparer: steps.Preparer | None,
    middle: list[StageKind],
    joiner: steps.Joiner,
    join_need: needs.Need,
) -> list[StageKind]:
    return [
        StageKind("parse", steps.parse, needs.to_parse, _parsers),
        StageKind("prepare", partial(steps.prepare, preparer), needs.to_prepare, _one),
        *middle,
        StageKind("join", partial(steps.join, joiner), join_need, _one),
    ]


def _merged_parts(need: needs.Need) -> list[StageKind]:
    shards = StageKind("shard", shard_steps.write_part, need)
    return _between(None, [shards], shard_steps.merge_parts, needs.for_nodes)


def _consecutive_rows(need: needs.Need) -> list[StageKind]:
    shards = StageKind("shard", shard_steps.write_rows, need)
    return _between(None, [shards], steps.join_written, needs.to_copy)


_OF_ESTIMATE = [
    StageKind("count", estimate_steps.count, needs.to_count, _counters),
    StageKind("merge", estimate_steps.merge, needs.to_merge),
    StageKind("reorder", estimate_steps.reorder, needs.for_nodes),
    StageKind("write", estimate_steps.write, needs.for_nodes),
]

SPLITS = {
    "estimate": _between(estimate_steps.plan, _OF_ESTIMATE, steps.join_written, needs.to_copy),
    "sweep": _merged_parts(needs.to_sweep),
    "reach": _merged_parts(needs.to_reach),
    "paths": _consecutive_rows(needs.to_search),
    "centrality": _merged_parts(needs.to_search),
}


def stages_of(line: CommandLine, asked: int) -> list[TaskStage]:
    stages = (TaskStage(kind.name, kind.tasks(line, asked)) for kind in SPLITS[line.name])
    return [stage for stage in stages if stage.tasks]


def memory_by_stage(
    line: CommandLine, stages: list[TaskStage], size: needs.JobSize
) -> dict[str, int]:
    """What --memory says, or else what each stage needs."""
    if (given := line.flags["memory"]) is not None:
        return {stage.name: parse_size(given) for stage in stages}
    need = {kind.name: kind.need for kind in SPLITS[line.name]}
    return {name: needs.memory_to_ask(need[name], line, size, tasks) for name, tasks in stages}
