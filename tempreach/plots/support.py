"""What can be checked about a picture before any work."""

from importlib.util import find_spec
from pathlib import Path

from tempreach.errors import TempreachError, UsageError

_FORMATS = ("png", "svg", "pdf")


def picture_format(path: Path) -> str:
    file_format = path.suffix.lower().removeprefix(".")
    if file_format not in _FORMATS:
        raise UsageError(f"cannot tell a picture format from {path}; end it in .png, .svg or .pdf")
    require_matplotlib()
    return file_format


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise TempreachError(
            "pictures need matplotlib; install the extra 'plot' with pip install '.[plot]' in "
            "tempreach's source directory, or run pip install matplotlib"
        )
