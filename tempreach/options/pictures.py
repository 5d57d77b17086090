"""What a picture is to show."""

from collections.abc import Iterable

from tempreach.frozen import frozen
from tempreach.options.durations import SECONDS_IN
from tempreach.options.questions import require_choice, several


@frozen
class PictureOptions:
    #: The names of views. Which ones there are depends on the result, and so does the default.
    show: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    time_unit: str | None = None
    colour: str | None = None

    @classmethod
    def parse(
        cls,
        show: str | Iterable[str] | None,
        label: str | Iterable[str] | None,
        time_unit: str | None,
        colour: str | None,
    ) -> "PictureOptions":
        views = tuple(name.strip() for names in several(show) for name in names.split(","))
        if time_unit is not None:
            require_choice(time_unit, tuple(SECONDS_IN), "--time-unit")
        return cls(views, several(label), time_unit, colour)
