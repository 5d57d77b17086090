"""A sweep's files: its per-event data set, and the journal that lets it resume."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property
from pathlib import Path

from tempreach.analysis.sweep.curve import REAL, Case, Point
from tempreach.analysis.sweep.run import Journal
from tempreach.cli.event_job import EventJob
from tempreach.errors import UsageError
from tempreach.io.write.atomic import Output, companion, explained, is_stream
from tempreach.model.result import ResultTable

_PARTITION = "dt_index="


class FileJournal(Journal):
    """The journal is a hidden file beside the output, with a line for each finished case.

    Each line names the input and options that it is for, so lines of other runs do no harm.
    """

    def __init__(self, job: EventJob, per_event: Path | None) -> None:
        self._job = job
        resumable = job.path is not None and not is_stream(job.path)
        self._journal = companion(job.path.resolve(), "resume") if job.path and resumable else None
        self._per_event = per_event and per_event.resolve()
        self.wants_per_event = per_event is not None
        if per_event is not None:
            _require_replaceable(per_event, job)
            self._draft = job.claim_directory(per_event).path

    def recall(self, case: Case) -> list[Point] | None:
        points, dt_index = self._finished.get(case), case.dt_index
        if points is not None and self._per_event and case.replica == REAL:
            try:
                os.link(self._spare(self._per_event, dt_index), self._partition(dt_index))
            except OSError:
                return None
        return points

    def keep(self, case: Case, points: list[Point], per_event: ResultTable | None) -> None:
        dt_index = case.dt_index
        if per_event is not None and self._per_event:
            with Output(self._partition(dt_index)) as output:
                self._job.write(per_event, output, "parquet")
                output.publish()
            if self._journal:
                with suppress(OSError):  # without hard links, this δt is just done again
                    os.link(self._partition(dt_index), self._spare(self._per_event, dt_index))
        if self._journal:
            entry = {"key": self._key, "case": case, "points": list(map(asdict, points))}
            with (
                explained(self._journal),
                open(self._journal, "ab", buffering=0, opener=self._open_journal) as file,
            ):
                # The line starts afresh, in case the previous one was cut off.
                file.write(b"\n" + json.dumps(entry).encode())

    def forget(self) -> None:
        if self._journal:
            self._journal.unlink(missing_ok=True)
        if self._per_event:
            prefix = companion(self._per_event, "resume-")
            for path in prefix.parent.iterdir():
                if path.name.startswith(prefix.name):
                    path.unlink(missing_ok=True)

    @cached_property
    def _key(self) -> str:
        request = {key: value for key, value in self._job.metadata.items() if key != "input"}
        text = json.dumps([request, self._job.fingerprint()], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    @cached_property
    def _finished(self) -> dict[Case, list[Point]]:
        finished = {}
        if self._journal and self._journal.exists():
            for line in self._journal.read_bytes().splitlines():
                with suppress(ValueError, KeyError, TypeError):
                    if (entry := json.loads(line))["key"] == self._key:
                        points = [Point(**point) for point in entry["points"]]
                        finished[Case(*entry["case"])] = points
        return finished

    def _open_journal(self, path: str, flags: int) -> int:
        """The journal holds results, so it is private if the output may be."""
        replacing = self._job.path is not None and self._job.path.exists()
        return os.open(path, flags, 0o600 if replacing else 0o666)

    def _partition(self, dt_index: int) -> Path:
        folder = self._draft / f"{_PARTITION}{dt_index:04}"
        with explained(folder):
            folder.mkdir(exist_ok=True)
        return folder / "sizes.parquet"

    def _spare(self, per_event: Path, dt_index: int) -> Path:
        """A second name for a finished partition, which outlives the draft."""
        return companion(per_event, f"resume-{self._key}-{dt_index}")


def _require_replaceable(folder: Path, job: EventJob) -> None:
    """The directory is replaced as a whole, so it must hold nothing but an earlier data set."""
    others = [path for path in (*job.result_paths, job.running.report) if path]
    if any(folder.resolve() in path.resolve().parents for path in others):
        raise UsageError(
            f"--per-event {folder} is replaced as a whole; write other files outside it"
        )
    for path in folder.iterdir() if folder.is_dir() else ():
        ours = path.name.startswith(_PARTITION) and path.is_dir()
        if not ours or any(file.name != "sizes.parquet" for file in path.iterdir()):
            raise UsageError(
                f"--per-event {folder} holds {path.name}, which a sweep did not write; "
                "give a new or empty directory"
            )
