"""The entry point, and the one place where failures become messages and exit codes."""

import os
import signal
import sys
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from tempreach.cli.report import Report
from tempreach.cli.signals import exit_on_signals, hold_signals
from tempreach.errors import ClosedPipe, TempreachError, UsageError
from tempreach.runtime.processor import guarding_import_of_polars
from tempreach.runtime.wording import literal
from tempreach.version import VERSION

#: Under the headings that --help gives them.
COMMANDS = {
    "What can each event affect": ("estimate", "exact-max", "component", "event-graph"),
    "At which δt does it spread, and is that chance": ("sweep", "shuffle", "generate"),
    "Which nodes matter, and by which paths": ("reach", "chains", "centrality", "paths"),
    "What is in a file or a result": ("inspect", "plot"),
    "How do I divide a job": ("submit", "merge"),
}
_NAMES = [name for names in COMMANDS.values() for name in names]
#: Only the lines that `submit` makes are meant to run this.
_UNLISTED = ("task",)


class _Commands(click.Group):
    """Imports a command only when it is wanted, which keeps start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_NAMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in (*_NAMES, *_UNLISTED):
            return None
        module = import_module(f"tempreach.cli.commands.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _NAMES))
        for question, names in COMMANDS.items():
            formatter.write(f"\n{question}?\n")
            with formatter.indentation():
                formatter.write_dl(
                    [
                        (name.ljust(width), command.get_short_help_str())
                        for name in names
                        if (command := self.get_command(ctx, name))
                    ]
                )


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="tempreach")
def tempreach() -> None:
    """How far can something spread from each event, if it can wait at a node for at most δt?

    \b
    Example:
      tempreach estimate calls.csv --dt 6h -o sizes.parquet

    An option can also come from a variable: TEMPREACH_TEMP_DIR for --temp-dir, and so on.
    """


def main() -> NoReturn:
    held_signals = hold_signals()
    # numpy's BLAS is never used, and would start a spinning thread per core.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    report = Report()
    report.locate(tempreach, sys.argv[1:])
    exit_on_signals(held_signals, report)
    status = _run(report)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    # Tearing down gigabytes object by object would only cost time.
    os._exit(status)


def _run(report: Report) -> int:
    try:
        with guarding_import_of_polars():
            status = tempreach.main(prog_name="tempreach", standalone_mode=False, obj=report)
        return int(status or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "tempreach"
        return _fail(report, f"{error.format_message()} See '{command} --help'.", 2)
    except UsageError as error:
        return _fail(report, str(error), 2)
    except TempreachError as error:
        return _fail(report, str(error), 1)
    except ClosedPipe:
        report.fail(128 + signal.SIGPIPE, "the reader of the output closed the pipe")
        return 128 + signal.SIGPIPE
    except MemoryError:
        return _fail(
            report, "out of memory; allow more, or set --memory to what may really be used", 1
        )
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(report, f"{place}{error.strerror or error}", 1)
    except SystemExit as request:
        return int(request.code or 0)
    except BaseException as error:  # also polars' panics, which are no Exception
        if os.environ.get("TEMPREACH_TRACEBACK"):
            report.fail(1, f"unexpected {type(error).__name__}: {error}")
            raise
        return _fail(
            report,
            f"unexpected {type(error).__name__}: {error}; this is a fault in tempreach, "
            "and TEMPREACH_TRACEBACK=1 shows where",
            1,
        )


def _fail(report: Report, message: str, status: int) -> int:
    with suppress(OSError):
        click.echo(f"tempreach: error: {literal(message)}", err=True)
    report.fail(status, message)
    return status
