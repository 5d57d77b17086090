"""The name that each input file's result has in a result folder."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from tempreach.errors import UsageError
from tempreach.io.read.bytes.folders import STOP_TIMES, list_inputs
from tempreach.io.read.bytes.inputs import STANDARD_INPUT
from tempreach.io.stored.folder import RESULT_ENDING
from tempreach.io.write.atomic import is_stream

# Only endings that name a format or a compression go. In calls.jan.csv, "jan" is part of the name.
_ENDINGS = re.compile(
    r"(?<=.)(\.(csv|tsv|psv|ssv|tab|txt|text|dat|data|log|edges|edgelist|el|mtx|json|jsonl|ndjson"
    r"|parquet|parq|pq|arrow|arrows|feather|ipc|orc|avro|xlsx|xlsm|xls|ods"
    r"|gz|gzip|bgz|bz2|xz|lzma|zst|zstd|lz4|br|snappy|zip|tar|tgz))+$",
    re.IGNORECASE,
)


def result_names(inputs: Sequence[Path]) -> dict[Path, str]:
    """For each file that the arguments stand for, in reading order.

    A file in a folder argument keeps its path within that folder. A file that is an argument
    itself keeps only its own name. So no name depends on which other files are given.
    """
    file_of: dict[str, Path] = {}
    for given in inputs:
        files = list_inputs([given]).files
        # A feed's other files have no events of their own.
        for file in [file for file in files if file.name == STOP_TIMES] or files:
            if file == STANDARD_INPUT or is_stream(file):
                raise UsageError(
                    f"a result folder names each result after its input, and {file} is a pipe; "
                    "give files, or write one result with -o FILE.parquet"
                )
            inside = file != given and file.is_relative_to(given)
            relative = file.relative_to(given) if inside else Path(file.name)
            name = str(relative.with_name(_ENDINGS.sub("", relative.name) + RESULT_ENDING))
            if name in file_of:
                raise _collision(file_of[name], file, name)
            file_of[name] = file
    for name, file in file_of.items():
        for folder in map(str, PurePosixPath(name).parents):
            if folder in file_of:
                raise _collision(file_of[folder], file, folder)
    return {file: name for name, file in file_of.items()}


def _collision(one: Path, other: Path, name: str) -> UsageError:
    return UsageError(
        f"{one} and {other} both need the name {name} in the result folder; rename one, give a "
        "folder that holds both, or write one result with -o FILE.parquet"
    )
