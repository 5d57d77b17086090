"""Stopping with advice on a processor that polars' usual build would crash on.

polars compares the processor with its build just before it loads that, but then only warns.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from tempreach.errors import TempreachError

_POLARS_WARNING = "Missing required CPU features"


@contextmanager
def guarding_import_of_polars() -> Iterator[None]:
    warnings.filterwarnings("error", _POLARS_WARNING, RuntimeWarning)
    try:
        yield
    except RuntimeWarning as warning:
        if not str(warning).startswith(_POLARS_WARNING):
            raise
        listed = re.search(r"not detected:\s*(.+)", str(warning))
        raise TempreachError(
            f"this processor lacks instructions that polars was built for "
            f"({listed[1] if listed else 'such as AVX2'}); run pip install 'polars[rtcompat]' in "
            "tempreach's environment, or on Apple silicon use a Python that is not for Intel"
        ) from None
