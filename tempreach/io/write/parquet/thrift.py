"""Thrift's compact encoding, in which Parquet's footers and page headers are written.

It is specified in doc/specs/thrift-compact-protocol.md of Apache Thrift.
The encoding names each value's type, so a footer can be taken apart and put together again without
knowing what its fields mean. Parquet has no maps or sets, so those are left out.
"""

import io
from dataclasses import dataclass
from typing import Any

_TRUE, _FALSE, _BYTE, _I16, I32, _I64, _DOUBLE, BINARY, _LIST, STRUCT = (*range(1, 10), 12)
_FIXED_SIZES = {_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}
_LONG = 15


@dataclass
class Typed:
    """A field's value: an int, bytes, a `Struct`, or for a list another `Typed` with its items."""

    kind: int
    value: Any


#: Fields by their numbers.
Struct = dict[int, Typed]


def decode(data: bytes) -> Struct:
    return _read_struct(io.BytesIO(data))


def encode(struct: Struct) -> bytes:
    out = bytearray()
    _write(out, STRUCT, struct)
    return bytes(out)


def items(struct: Struct, number: int) -> list[Any]:
    """Those of a field that is a list."""
    found: list[Any] = struct[number].value.value
    return found


def i32(value: int) -> Typed:
    return Typed(I32, value)


def i64(value: int) -> Typed:
    return Typed(_I64, value)


def list_of(kind: int, values: list[Any]) -> Typed:
    """A struct among the values may be given as `encode` has made it."""
    return Typed(_LIST, Typed(kind, values))


def varint(value: int) -> bytes:
    """Seven bits a byte, the lowest first. Snappy and Parquet's runs use the same form."""
    out = bytearray()
    _write_varint(out, value)
    return bytes(out)


def _read_struct(stream: io.BytesIO) -> Struct:
    struct, number = {}, 0
    while head := stream.read(1)[0]:
        number = number + (head >> 4) if head >> 4 else _read(stream, _I16)
        kind = head & 15
        # A field that is true or false says so in its kind.
        struct[number] = Typed(kind, None if kind <= _FALSE else _read(stream, kind))
    return struct


def _read(stream: io.BytesIO, kind: int) -> Any:
    if kind in _FIXED_SIZES:
        return stream.read(_FIXED_SIZES[kind])
    if kind in (_I16, I32, _I64):
        zigzag = _read_varint(stream)
        return zigzag >> 1 ^ -(zigzag & 1)
    if kind == BINARY:
        return stream.read(_read_varint(stream))
    if kind == STRUCT:
        return _read_struct(stream)
    if kind != _LIST:
        raise ValueError(f"a Parquet footer has no values of Thrift type {kind}")
    count, inner = divmod(stream.read(1)[0], 16)
    count = _read_varint(stream) if count == _LONG else count
    return Typed(inner, [_read(stream, inner) for _ in range(count)])


def _read_varint(stream: io.BytesIO) -> int:
    value = shift = 0
    while (byte := stream.read(1)[0]) & 128:
        value, shift = value | (byte & 127) << shift, shift + 7
    return value | byte << shift


def _write(out: bytearray, kind: int, value: Any) -> None:
    if kind in _FIXED_SIZES or (kind == STRUCT and isinstance(value, bytes)):
        out += value
    elif kind in (_I16, I32, _I64):
        _write_varint(out, value << 1 ^ value >> 63)
    elif kind == BINARY:
        _write_varint(out, len(value))
        out += value
    elif kind == _LIST:
        out.append(min(len(value.value), _LONG) << 4 | value.kind)
        if len(value.value) >= _LONG:
            _write_varint(out, len(value.value))
        for item in value.value:
            _write(out, value.kind, item)
    else:
        _write_struct(out, value)


def _write_struct(out: bytearray, struct: Struct) -> None:
    previous = 0
    for number, field in sorted(struct.items()):
        if 0 < number - previous <= _LONG:
            out.append((number - previous) << 4 | field.kind)
        else:
            out.append(field.kind)
            _write(out, _I16, number)
        if field.kind > _FALSE:
            _write(out, field.kind, field.value)
        previous = number
    out.append(0)


def _write_varint(out: bytearray, value: int) -> None:
    while value > 127:
        out.append(value & 127 | 128)
        value >>= 7
    out.append(value)
