"""The folder of a submitted command, which is all that its tasks have in common.

    sizes.parquet.tasks/KEY/
        request.json    the command line, its stages, and the inputs as they were
        arrays.json     the SLURM jobs of the latest submission
        work/           a file for each finished task, until the output is whole
        logs/           what each task printed
        done.json       the outputs as they were published, and the closing line

The key stands for the question and the inputs, so no other job ever takes up the work files.
"""

import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.io.write.atomic import Output, explained
from tempreach.version import VERSION

#: The last number goes up whenever tasks come to divide their work or lay it out in another way.
_WORK_VERSION = f"{VERSION}+work.2"

#: A path, and what changes when its file does.
Identity = list[Any]


class TaskStage(NamedTuple):
    name: str
    tasks: int


@frozen
class SubmittedCommand:
    words: list[str]
    directory: str
    #: The TEMPREACH_* variables that stand for flags.
    variables: dict[str, str]
    stages: list[TaskStage]
    inputs: list[Identity]
    outputs: list[str]
    format: str
    version: str = _WORK_VERSION


def identities(paths: Iterable[Path]) -> list[Identity]:
    """Without inodes, which differ between nodes on some file systems."""
    found = []
    for path in paths:
        identity: Identity = [str(path.absolute())]
        with suppress(OSError):
            status = path.stat()
            identity += [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        found.append(identity)
    return found


def flag_variables() -> dict[str, str]:
    """The others belong to a node, since nodes may have different CPUs, or to one run."""
    names = os.environ.keys() - {"TEMPREACH_KERNEL", "TEMPREACH_TRACEBACK"}
    return {name: os.environ[name] for name in sorted(names) if name.startswith("TEMPREACH_")}


class Submission:
    def __init__(self, folder: Path, request: SubmittedCommand) -> None:
        self.folder, self.request = folder, request
        self.work, self.logs = folder / "work", folder / "logs"

    @classmethod
    def open(cls, folder: Path) -> "Submission":
        if (stored := _read_json(folder / "request.json")) is None:
            raise DataError(f"{folder} is not the folder of a submitted command; submit it again")
        if stored["version"] != _WORK_VERSION:
            raise DataError(
                f"the command was submitted with tempreach {stored['version']}, and this is "
                f"{_WORK_VERSION}; submit it again"
            )
        stages = [TaskStage(*stage) for stage in stored.pop("stages")]
        return cls(folder.absolute(), SubmittedCommand(**stored, stages=stages))

    def create(self) -> None:
        with explained(self.folder):
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            # Tasks trust what they find here. This also fails if the folder is someone else's.
            self.folder.chmod(0o700)
            self.logs.mkdir(exist_ok=True)
            (self.folder / "arrays.json").unlink(missing_ok=True)
        self._write("request.json", asdict(self.request))

    def product(self, stage: str, number: int = 0) -> Path:
        return self.work / f"{stage}-{number}"

    def products(self, stage: str) -> list[Path]:
        count = dict(self.request.stages).get(stage, 0)
        return [self.product(stage, number) for number in range(count)]

    def log(self, stage: str, number: int) -> Path:
        return self.logs / f"{stage}-{number}.log"

    def missing(self) -> dict[str, list[int]]:
        """The tasks that have yet to run, by stage and in order."""
        if self.closing_line() is not None:
            return {}
        made = set(self.work.iterdir()) if self.work.is_dir() else set()
        stages = {
            name: [number for number, path in enumerate(self.products(name)) if path not in made]
            for name, _ in self.request.stages
        }
        return {name: numbers for name, numbers in stages.items() if numbers}

    def changed_input(self) -> str | None:
        """The first input that is not as it was at submission."""
        now = identities(Path(path) for path, *_ in self.request.inputs)
        return next(
            (new[0] for new, old in zip(now, self.request.inputs, strict=True) if new != old), None
        )

    def closing_line(self) -> str | None:
        """None unless the outputs are in place, as this job made them."""
        done = _read_json(self.folder / "done.json")
        return done["line"] if done and done["outputs"] == self._output_identities() else None

    def finish(self, closing_line: str) -> None:
        self._write("done.json", {"outputs": self._output_identities(), "line": closing_line})
        self.remove_work()
        # Earlier jobs for this output must not replace it, and nobody will take up their files.
        submitted = (self.folder / "request.json").stat().st_mtime_ns
        for request in self.folder.parent.glob("*/request.json"):
            with suppress(OSError):
                if request.stat().st_mtime_ns < submitted:
                    shutil.rmtree(request.with_name(self.work.name))

    def remove_work(self) -> None:
        shutil.rmtree(self.work, ignore_errors=True)

    def record_arrays(self, facts: dict[str, Any]) -> None:
        self._write("arrays.json", facts)

    def recorded_arrays(self) -> dict[str, Any] | None:
        return _read_json(self.folder / "arrays.json")

    def _output_identities(self) -> list[Identity]:
        outputs = list(map(Path, self.request.outputs))
        results = [file for output in outputs for file in sorted(output.rglob("*.parquet"))]
        return identities([*outputs, *results])

    def _write(self, name: str, value: object) -> None:
        with Output(self.folder / name) as output:
            output.write_whole(json.dumps(value, indent=1).encode())


def _read_json(path: Path) -> dict[str, Any] | None:
    try:
        return dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
