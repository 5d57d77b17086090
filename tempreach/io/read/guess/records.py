"""The layout of JSON: an array or a sequence of records, and the keys that they have."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from tempreach.core.input.scanner import DEEPEST_JSON, MOST_COLUMNS, Syntax
from tempreach.errors import DataError
from tempreach.frozen import frozen

_ENOUGH_RECORDS = 2000
_START = re.compile(rb'\s*(?:(\[)\s*(?:[{\[]|\]\s*\Z|\Z)|\{\s*["}])')
_BETWEEN = re.compile(r"[\s,]*")


@frozen
class Records:
    syntax: Syntax
    #: Empty names where the records are arrays.
    names: list[str]
    list_columns: set[int]


def is_json(head: bytes) -> bool:
    return _START.match(head) is not None


def detect_records(name: str, head: bytes) -> Records:
    in_array = head.lstrip().startswith(b"[")
    text = head.decode(errors="replace").replace("[", " ", in_array)
    has_lists: dict[Any, bool] = {}
    records = list(islice(_records(name, text, in_array), _ENOUGH_RECORDS))
    for record in records:
        for key, value in record.items() if isinstance(record, dict) else enumerate(record):
            has_lists[key] = has_lists.get(key, False) or isinstance(value, list)
    if not has_lists and text.strip() == "]":
        has_lists = dict.fromkeys(("source", "target", "time"), False)
    if not has_lists or (len(records) == 1 and not in_array and _wraps_records(records[0])):
        raise DataError(
            f"{name} does not start with a whole JSON record of an event{_first_fault(text)}; "
            "give one object for each event, one to a line or all in one array"
        )
    if len(has_lists) > MOST_COLUMNS:
        raise DataError(
            f"{name} has too many different keys, the limit being {MOST_COLUMNS:,}; "
            "keep only those of the events"
        )
    names = [key if isinstance(key, str) else "" for key in has_lists]
    lists = {position for position, is_list in enumerate(has_lists.values()) if is_list}
    return Records(Syntax(len(names), in_array=in_array), names, lists)


def too_deep(name: str, line: int) -> DataError:
    return DataError(
        f"{name}, line {line}: the JSON is nested too deeply, the limit being {DEEPEST_JSON} "
        "levels; keep only the values of the events"
    )


def _records(name: str, text: str, in_array: bool) -> Iterator[Any]:
    """The whole records in the text. The scanner reports on those that are not."""
    decoder = json.JSONDecoder(parse_int=str, strict=False)
    at, kind = 0, None
    while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
        try:
            record, at = decoder.raw_decode(text, gap.end())
        except (ValueError, RecursionError) as error:
            if isinstance(error, RecursionError) and kind is None:
                raise too_deep(name, text.count("\n", 0, gap.end()) + 1) from None
            at = text.find("\n{", gap.end())
            if in_array or at < 0:
                return
            continue
        kind = kind or type(record)
        if isinstance(record, dict | list) and isinstance(record, kind):
            yield record


def _first_fault(text: str) -> str:
    try:
        json.JSONDecoder(parse_int=str).raw_decode(text, len(text) - len(text.lstrip()))
    except json.JSONDecodeError as error:
        return f" (line {error.lineno}, character {error.colno}: {error.msg})"
    return ""


def _wraps_records(record: dict[str, Any]) -> bool:
    lists = [value for value in record.values() if isinstance(value, list) and value]
    return any(isinstance(items[0], dict | list) for items in lists)
