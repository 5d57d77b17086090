"""`@frozen`, which stands for `@dataclass(frozen=True)` and is quicker to import.

`dataclass` compiles six methods for each frozen class, which came to an eighth of a small run. Here
it compiles only `__init__`, and the classes share the others. That no field is changed is checked
by mypy, and not at run time.
"""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: Class) -> Class:
    # Without a docstring, `dataclass` takes as long again to make one.
    shared = {"__eq__": _equal, "__hash__": _hash, "__repr__": _repr, "__doc__": cls.__doc__ or " "}
    for name, value in shared.items():
        setattr(cls, name, value)
    dataclass(eq=False, repr=False)(cls)
    return cls


def _compared(self: Any) -> tuple[Any, ...]:
    return tuple(getattr(self, each.name) for each in fields(self) if each.compare)


def _equal(self: Any, other: object) -> bool:
    return type(other) is type(self) and _compared(self) == _compared(other)


def _hash(self: Any) -> int:
    return hash(_compared(self))


def _repr(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
