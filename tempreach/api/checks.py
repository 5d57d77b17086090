"""Refusing wrong arguments before any work, by the function's own annotations.

Only types are checked here. Values are checked in `tempreach.options`, as they are for commands.
"""

import difflib
import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from inspect import Parameter
from numbers import Integral, Number, Real
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

import numpy as np

from tempreach.api.keywords import Common, Reading, Running
from tempreach.errors import UsageError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_NAMES = {
    bool: "True or False",
    int: "an integer",
    float: "a number",
    str: "a string",
    os.PathLike: "a path",
    NoneType: "None",
}


class ArgumentError(UsageError, TypeError):
    """A wrong type or an unknown keyword, which Python itself would call a TypeError."""


def checked(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """For every public function. It also shows the shared keywords to `help` and to notebooks."""
    signature = inspect.signature(function)
    groups = _shared_keywords(signature)
    signature = _spelled_out(signature, groups)

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        for name, value in _bind(function.__name__, signature, args, kwargs).items():
            wanted = signature.parameters[name].annotation
            # A function's first argument comes in too many kinds for a list of types to help.
            if name not in ("events", "result", "curve") and not _fits(value, wanted):
                raise ArgumentError(
                    f"{name} must be {_described(wanted)}, not {shown_argument(value)}"
                )
        return function(*args, **kwargs)

    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__doc__ = "\n\n".join(inspect.cleandoc(part.__doc__ or "") for part in (function, *groups))
    return call


def _shared_keywords(signature: inspect.Signature) -> tuple[type, ...]:
    """The TypedDicts behind `**keywords: Unpack[...]`."""
    for parameter in signature.parameters.values():
        if parameter.kind == parameter.VAR_KEYWORD:
            (group,) = get_args(parameter.annotation)
            return (Reading, Running) if group is Common else (group,)
    return ()


def _spelled_out(signature: inspect.Signature, groups: tuple[type, ...]) -> inspect.Signature:
    parameters = {p.name: p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD}
    for group in groups:
        for name, wanted in group.__annotations__.items():
            default = False if wanted is bool else None
            shared = Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=wanted)
            parameters.setdefault(name, shared)
    return signature.replace(parameters=list(parameters.values()))


def _bind(
    function: str, signature: inspect.Signature, args: tuple[Any, ...], kwargs: dict[str, Any]
) -> dict[str, Any]:
    for name in kwargs:
        if name not in signature.parameters:
            near = difflib.get_close_matches(name, signature.parameters, 1)
            advice = f"did you mean {near[0]!r}?" if near else f"see help(tempreach.{function})"
            raise ArgumentError(
                f"{function}() got an unexpected keyword argument {name!r}; {advice}"
            )
    try:
        return signature.bind(*args, **kwargs).arguments
    except TypeError as error:
        raise ArgumentError(f"{function}(): {error}; see help(tempreach.{function})") from None


def _fits(value: object, wanted: Any) -> bool:
    kind = get_origin(wanted) or wanted
    if kind in (Union, UnionType):
        return any(_fits(value, choice) for choice in get_args(wanted))
    if kind is Iterable:
        # Looking into other iterables might use them up.
        if isinstance(value, list | tuple | set):
            return all(_fits(item, get_args(wanted)[0]) for item in value)
        return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    if kind is bool:
        return value is None or (isinstance(value, Real | np.bool_) and value in (0, 1))
    if kind in (int, float):
        is_number = isinstance(value, Integral if kind is int else Number)
        return is_number and not isinstance(value, bool | complex)
    return isinstance(value, kind)


def _described(wanted: Any) -> str:
    kind = get_origin(wanted) or wanted
    if kind in (Union, UnionType):
        *names, last = map(_described, get_args(wanted))
        return f"{', '.join(names)} or {last}"
    return "a list of them" if kind is Iterable else _NAMES.get(kind, f"a {kind.__name__}")


def shown_argument(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 and "\n" not in text else f"this {type(value).__name__}"
