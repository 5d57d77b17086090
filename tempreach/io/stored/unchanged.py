"""Whether outputs were made from the same input and options as a run would use now.

A stamp beside the first output records the request, the input's digest, and checksums of the
outputs as the run wrote them. The outputs are always read and checked, because damage need not
change a file's size or times, and another run may have put its own result there. The inputs are
only read if their sizes and times differ from those in the stamp.

A Parquet result without a stamp can vouch for itself, with its metadata and its seal.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tempreach.errors import DataError
from tempreach.io.read.bytes.inputs import fingerprint_files
from tempreach.io.stored.folder import result_checksums
from tempreach.io.stored.metadata import read_metadata
from tempreach.io.stored.seal import checksum_of, intact_seal
from tempreach.io.write.atomic import Output, companion

#: That of a file, or those of the files in a folder by their relative names.
Checksums = int | Mapping[str, int | None]


def checksums_in(path: Path) -> Checksums:
    """Of a file, or of a folder in which every file is ours."""
    if path.is_dir():
        files = [file for file in path.rglob("*") if not file.is_dir()]
        return {str(file.relative_to(path)): _file_checksum(file) for file in files}
    return _file_checksum(path)


class Stamp:
    def __init__(
        self, request: dict[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]
    ) -> None:
        """A request with `result_names` is for a result folder, which is then the only output."""
        self._request, self._inputs, self._outputs = request, list(inputs), outputs
        self._path = companion(outputs[0].resolve(), "stamp")
        # Taken before reading, so that a later change cannot pass for what was read.
        self._input_identities = [_identity(file) for file in inputs]

    def holds(self) -> bool:
        with suppress(OSError, ValueError, KeyError, TypeError):
            stamp = json.loads(self._path.read_bytes())
            if stamp["request"] == self._request and stamp["outputs"] == self._checksums():
                return stamp["inputs"] == self._input_identities or self._renew(
                    stamp["fingerprint"], stamp["outputs"]
                )
        with suppress(OSError, DataError, KeyError):
            return self._result_vouches()
        return False

    def record(self, fingerprint: str, checksums: Sequence[Checksums]) -> None:
        """`checksums` are those of the outputs, taken before anyone else could replace them."""
        stamp = {
            "request": self._request,
            "fingerprint": fingerprint,
            "inputs": self._input_identities,
            "outputs": checksums,
        }
        # The stamp names the input files, so it is no more readable than the result.
        private_like = self._outputs[0] if self._outputs[0].is_file() else None
        with Output(self._path, private_like) as output:
            output.write_whole(json.dumps(stamp).encode())

    def _checksums(self) -> list[Checksums]:
        if "result_names" in self._request:
            return [result_checksums(self._outputs[0])]
        return [checksums_in(output) for output in self._outputs]

    def _result_vouches(self) -> bool:
        if len(self._outputs) > 1 or self._request["format"] != "parquet":
            return False
        (result,) = self._outputs
        before = _identity(result)
        stored, asked = read_metadata(result), self._request["result"]
        if any(stored.get(key) != asked.get(key) for key in {*asked, "shard"}):
            return False
        with result.open("rb") as file:
            seal = intact_seal(file.fileno())
        # A file that was taken from a result folder holds only some of the rows.
        if seal is None or seal.name or _identity(result) != before:
            return False
        return self._renew(stored["input"]["fingerprint"], [seal.checksum])

    def _renew(self, fingerprint: str, checksums: Sequence[Checksums]) -> bool:
        """If the inputs still have this digest, stamps their new times to spare a reading."""
        if fingerprint_files(self._inputs) != fingerprint:
            return False
        self.record(fingerprint, checksums)
        return True


def _identity(file: Path) -> list[int | str]:
    status = file.stat()
    # The path counts too, since folders such as day=3 can hold a column.
    place = str(file.absolute())
    return [place, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _file_checksum(path: Path) -> int:
    with path.open("rb") as file:
        return checksum_of(file.fileno())
