"""The command line that is being submitted, parsed as the command itself would parse it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from inspect import signature
from pathlib import Path
from typing import Any, TypeVar

import click

from tempreach.cli.event_job import STAND_IN, StandIn
from tempreach.cli.report import Report
from tempreach.io.read.bytes.folders import list_inputs

Value = TypeVar("Value")


class Halt(Exception):
    """A stand-in has what it wanted, and the command is to publish nothing."""


class CommandLine:
    def __init__(self, words: Sequence[str]) -> None:
        """`words` are the command's name and its arguments."""
        self.words, self.name = list(words), words[0]
        self._root = click.get_current_context().find_root()
        #: The flags' values, by the names of the command's parameters.
        self.flags = self._context(Report()).params

    def typed(self, build: Callable[..., Value]) -> Value:
        """What `flags.gathered` would make of the flags."""
        return build(**{k: self.flags[k] for k in signature(build).parameters if k in self.flags})

    def event_files(self) -> list[Path]:
        return list_inputs(self.flags["inputs"]).files

    def all_inputs(self) -> list[Path]:
        walks = self.flags["transfers"]
        return self.event_files() + ([] if walks is None else [Path(walks)])

    def run(self, stand_in: StandIn, report: Report | None = None, **changed: Any) -> None:
        """Runs the command, with some flags changed. Only with `report` does it write one."""
        context = self._context(report or Report())
        # With a cache, a command might reuse earlier work and never ask for its events.
        context.params |= changed | {"cache": None}
        context.meta[STAND_IN] = stand_in
        with context, suppress(Halt):
            context.command.invoke(context)

    def _context(self, report: Report) -> click.Context:
        group = self._root.command
        assert isinstance(group, click.Group)
        command = group.get_command(self._root, self.name)
        assert command is not None
        return command.make_context(self.name, self.words[1:], self._root, obj=report)


def locate_report(words: Sequence[str]) -> Report:
    """Has a failure of this process told in the report that the command line names, if any."""
    root = click.get_current_context().find_root()
    assert isinstance(root.command, click.Group)
    report = root.ensure_object(Report)
    report.locate(root.command, words)
    return report
