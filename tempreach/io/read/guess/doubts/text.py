"""Evidence that text was cut into rows and fields in another way than its writer meant."""

from tempreach.core.input.scanner import Guesses, Sightings
from tempreach.io.read.guess.dialect import Dialect
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.table import ColumnMap
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.wording import counted

MARKED_ROWS = Doubt(
    "lines that start with `#` or `%` were read as rows",
    Severity.WARNING,
    confirmed_by="`--comment none`",
    corrected_by="`--comment '#'`",
)
ROWS_AS_COMMENTS = Doubt(
    "lines that were read as comments have the shape of a row",
    Severity.WARNING,
    confirmed_by="`--comment '#'`",
    corrected_by="`--comment none`",
)
SWALLOWED_ROWS = Doubt(
    "lines inside a quoted field have the shape of a row",
    Severity.WARNING,
    confirmed_by="`--quote '\"'`",
    corrected_by="`--quote none`",
)
BACKSLASH_ESCAPES = Doubt(
    'a row can be read only if `\\"` stands for a quote',
    Severity.NOTE,
    confirmed_by="`--escape '\\'`",
    corrected_by="`--escape none`",
)
ROW_AS_HEADER = Doubt(
    "under `--header`, the first line below the comments has the shape of a row",
    Severity.WARNING,
    confirmed_by="`--comment '#'`",
    corrected_by="`--no-header`",
)
WIDE_ROWS = Doubt(
    "the rows have more fields than the header has names",
    Severity.WARNING,
    confirmed_by="`--source`, `--target` and `--time` as positions",
    corrected_by="the same, with other positions",
)
WIDE_ROWS_IN_USE = Doubt(
    "the rows have more fields than the header has names, and the last name is in use",
    Severity.ERROR,
    confirmed_by="`--source`, `--target` and `--time` as positions",
    corrected_by="the same, with other positions",
)
NOT_UTF8 = Doubt(
    "the text is not UTF-8, and was read as Windows-1252",
    Severity.WARNING,
    confirmed_by="`--encoding cp1252`",
    corrected_by="`--encoding NAME`",
)


def doubt_lines(name: str, guesses: Guesses, options: ReadOptions, monitor: Monitor) -> None:
    taken, left, swallowed, escaped = guesses
    if taken.lines:
        MARKED_ROWS.report(
            monitor,
            f"{name}, line {taken.first_line}: lines that start with {taken.start} but have the "
            f"shape of a row were read as rows ({counted(taken.lines, 'line')})",
            f"confirm that with --comment none, or leave them out with --comment '{taken.start}'",
        )
    if left.lines:
        ROWS_AS_COMMENTS.report(
            monitor,
            f"{name}, line {left.first_line}: lines that start with {left.start} but have the "
            f"shape of a row were read as comments ({counted(left.lines, 'line')})",
            f"confirm that with --comment '{left.start}', or read them with --comment none",
        )
    _doubt_quotes(name, swallowed, options, monitor)
    if escaped.lines and options.escape is None:
        BACKSLASH_ESCAPES.report(
            monitor,
            f'{name}, line {escaped.first_line}: \\" is read as a quote inside a field',
            "confirm that with --escape '\\', or refuse it with --escape none",
        )


def _doubt_quotes(name: str, swallowed: Sightings, options: ReadOptions, monitor: Monitor) -> None:
    if swallowed.lines and options.quote is None:
        SWALLOWED_ROWS.report(
            monitor,
            f"{name}, line {swallowed.first_line}: a quote that opens here closes further down, "
            f"and such fields hold {counted(swallowed.lines, 'line')} with the shape of a row",
            "read them as rows with --quote none, or confirm the quoting with --quote '\"'",
        )


def doubt_header(
    name: str, dialect: Dialect, column_map: ColumnMap, options: ReadOptions, monitor: Monitor
) -> None:
    _doubt_quotes(name, dialect.swallowed, options, monitor)
    if dialect.doubtful_header:
        ROW_AS_HEADER.report(
            monitor,
            f"{name}, line {dialect.doubtful_header}: no comment above it names the columns, so "
            "--header made this line the header, although it has the shape of a row",
            "read it as a row with --no-header, or confirm that with --comment '#' or '%'",
        )
    if dialect.too_few_names:
        _doubt_wide_rows(name, dialect, column_map, options, monitor)


def _doubt_wide_rows(
    name: str, dialect: Dialect, column_map: ColumnMap, options: ReadOptions, monitor: Monitor
) -> None:
    """Extra fields need not come last: row names come first, and a decimal comma adds one."""
    named = dialect.too_few_names
    given = {role: str(getattr(options, role)) for role in column_map.roles}
    if all(part.isdecimal() for column in given.values() for part in column.split("+")):
        return
    last_is_used = named - 1 in column_map.positions
    if dialect.ends_in_list and not last_is_used:
        return

    def flags(shift: int) -> str:
        places = {role: column_map.columns_of(role) for role in column_map.roles}
        return " ".join(
            f"{options.flag(role)} {'+'.join(str(at + 1 + shift) for at in parts)}"
            for role, parts in places.items()
        )

    (WIDE_ROWS_IN_USE if last_is_used else WIDE_ROWS).report(
        monitor,
        f"{name}: the rows have more fields than the {named} that the header names",
        f"give {flags(0)} if the extra fields come last, or {flags(1)} if the rows start with "
        "a name or number of their own",
    )
