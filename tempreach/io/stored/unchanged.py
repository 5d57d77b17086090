"""Whether outputs were made from the same input and options as a run would use now.

A stamp beside the first output records the request, the input's digest, and the sizes and times of
all the files. Where those times are untouched the answer needs no reading; otherwise the digest
decides. A Parquet result without a stamp can vouch for itself.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tempreach.errors import DataError
from tempreach.io.read.bytes.inputs import fingerprint_files
from tempreach.io.stored.metadata import read_metadata
from tempreach.io.write.atomic import Output, companion


def identities(paths: Sequence[Path]) -> list[list[int | str]]:
    files = [file for path in paths for file in _files_in(path)]
    # Paths count too, since folders such as day=3 can hold a column.
    return [
        [
            str(file.absolute()),
            status.st_ino,
            status.st_size,
            status.st_mtime_ns,
            status.st_ctime_ns,
        ]
        for file, status in zip(files, map(Path.stat, files), strict=True)
    ]


class Stamp:
    def __init__(
        self, request: dict[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]
    ) -> None:
        self._request, self._inputs, self._outputs = request, list(inputs), outputs
        self._path = companion(outputs[0].resolve(), "stamp")
        # Taken before reading, so that a later change cannot pass for what was read.
        self._input_identities = identities(inputs)

    def holds(self) -> bool:
        with suppress(OSError, ValueError, KeyError, TypeError):
            stamp = json.loads(self._path.read_bytes())
            if stamp["outputs"] == identities(self._outputs):
                return stamp["request"] == self._request and (
                    stamp["inputs"] == self._input_identities or self._same(stamp["fingerprint"])
                )
        if len(self._outputs) == 1 and self._request["format"] == "parquet":
            with suppress(DataError, KeyError):
                stored = read_metadata(self._outputs[0])
                asked = self._request["result"]
                return all(stored.get(key) == asked.get(key) for key in {*asked, "shard"}) and (
                    self._same(stored["input"]["fingerprint"])
                )
        return False

    def record(self, fingerprint: str) -> None:
        stamp = {
            "request": self._request,
            "fingerprint": fingerprint,
            "inputs": self._input_identities,
            "outputs": identities(self._outputs),
        }
        with Output(self._path) as output:
            output.file.write(json.dumps(stamp).encode())
            output.publish()

    def _same(self, fingerprint: str) -> bool:
        if fingerprint_files(self._inputs) != fingerprint:
            return False
        self.record(fingerprint)
        return True


def _files_in(path: Path) -> list[Path]:
    return sorted(path.rglob("*")) if path.is_dir() else [path]
