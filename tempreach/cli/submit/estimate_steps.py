"""The work of the stages of `estimate`. `analysis/estimate_apart.py` explains what they hand on.

Each step imports what it needs by itself, because a short task is mostly start-up.
"""

from typing import TYPE_CHECKING

from tempreach.cli.settings import WriteSettings
from tempreach.cli.submit.steps import write_segments
from tempreach.cli.submit.task import Task
from tempreach.options.questions import SizeOptions, WaitLimits

if TYPE_CHECKING:
    from tempreach.analysis.estimate_apart import EstimateSteps
    from tempreach.io.work.file import WorkOutput
    from tempreach.model.events import Events
    from tempreach.runtime.workspace import Workspace


def counters(sizing: SizeOptions) -> list[tuple[str, str]]:
    """The direction and the measure of each task of the stage `count`."""
    counting = sizing.counting
    measures = [name for name in counting.measures if name == "lifetime" or not counting.exact]
    sides = () if sizing.chance.runs else sizing.directions
    return [(side, measure) for measure in measures for side in sides]


def shares_counters(sizing: SizeOptions) -> bool:
    return not sizing.chance.runs and not sizing.counting.exact


def plan(task: Task, events: "Events", output: "WorkOutput", space: "Workspace") -> None:
    steps = _steps(task, events, space)
    steps.plan(output)
    output.facts["effort"] = effort = steps.sizer.effort.to_json()
    output.facts["is_sorted"] = not steps.unsorted_directions
    if output.facts["plans"]:
        output.facts["size"]["components"] = effort["peak_components"]


def count(task: Task) -> None:
    steps = _on_saved_events(task)
    side, measure = counters(steps.sizer.sizing)[task.shard.number]
    with task.output() as output:
        steps.count(side, measure, task.prepared, output)
        output.facts["effort"] = steps.sizer.effort.to_json()


def merge(task: Task) -> None:
    if not shares_counters(task.line.typed(SizeOptions.parse)):
        steps = _on_saved_events(task)
        with task.output() as output:
            steps.sweep_share(task.shard, task.prepared, output)
            output.facts["effort"] = steps.sizer.effort.to_json()
        return
    from tempreach.engine.apart.merging import Counted, merge_share, own_shards

    files = [file for file in task.files("count") if "counted" in file.facts]
    counted = [Counted(*file.facts["counted"][1]) for file in files]
    with task.output() as output:
        output.facts["sums"] = sums = []
        for number, shard in own_shards([each.cost for each in counted], task.shard):
            columns = merge_share(counted[number], files[number], shard, output, task.space)
            sums += [(files[number].facts["counted"][0], column) for column in columns]


def reorder(task: Task) -> None:
    with task.output() as output:
        if not task.prepared.facts["is_sorted"]:
            _on_saved_events(task).reorder(task.shard, task.files("count", "merge"), output)


def write(task: Task) -> None:
    steps, by_file = _on_saved_events(task), task.line.typed(WriteSettings.parse).to_folder
    tables = steps.tables(task.shard, task.files("count", "merge"), task.files("reorder"), by_file)
    with task.output() as output:
        write_segments(task, tables, output, task.space)


def _on_saved_events(task: Task) -> "EstimateSteps":
    return _steps(task, task.events(task.space), task.space)


def _steps(task: Task, events: "Events", space: "Workspace") -> "EstimateSteps":
    from tempreach.analysis.estimate_apart import EstimateSteps

    flags, sizing = task.line.flags, task.line.typed(SizeOptions.parse)
    waiting = WaitLimits.parse(flags["dt"], flags["min_wait"], sizing.chance.waiting)
    return EstimateSteps(events, waiting, sizing, space)
