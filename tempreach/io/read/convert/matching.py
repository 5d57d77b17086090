"""Which ids are one node. Under --ids, every id is rewritten to the plainest of its spellings."""

import polars as pl

#: What may stand around an id without being a part of it.
BLANKS = " \t"

#: The groups are the minus sign, the whole part and the decimals, without their idle zeros.
_DECIMAL = r"^(?:\+|(-))?0*([0-9]+)(?:\.0*|(\.[0-9]*[1-9])0*)?$"
#: Hashes such as 12e45 are no numbers, so there must be a plus sign or, as Java writes, a point.
SCIENTIFIC = r"^-?[0-9](?:[.,][0-9]+[eE]\+?|[eE]\+)[0-9]{1,3}$"
#: From these exponents on, spreadsheets shorten numbers, and floats cannot hold them.
_SHORTENED_FROM, _INEXACT_FROM = 11, 15
#: R writes 12000000 as 1.2e+07 and loses nothing. Programs that round keep five or six digits.
_DIGITS_AFTER_ROUNDING = 5


def matched(ids: pl.Series, matching: str | None) -> pl.Series:
    """Text ids as they are compared, for a value of --ids."""
    if matching in ("numbers", "loose"):
        ids = as_numbers(ids.str.strip_chars(BLANKS))
    return without_case(ids) if matching == "loose" else ids


def as_numbers(ids: pl.Series) -> pl.Series:
    """0702, +702, 702.0 and 7.02e+02 all become 702. Other text stays, and so do rounded ids."""
    if len(places := ids.str.contains(SCIENTIFIC).arg_true()):
        written = ids.gather(places)
        values = written.cast(pl.Float64, strict=False).cast(pl.String)
        ids = ids.clone().scatter(places, values.set(are_rounded(written), None).fill_null(written))
    return ids.str.replace(_DECIMAL, "${1}${2}${3}")


def without_case(ids: pl.Series) -> pl.Series:
    """In lower case, and with one way of encoding each accented letter."""
    return ids.str.normalize("NFC").str.to_lowercase()


def are_rounded(ids: pl.Series) -> pl.Series:
    """Which of these `SCIENTIFIC` ids have lost their last digits, as 1.25018E+18 has."""
    digits = ids.str.extract("^[^eE]*", 0).str.count_matches("[0-9]")
    exponent = ids.str.extract("[0-9]+$", 0).cast(pl.UInt32)
    shortened = (digits >= _DIGITS_AFTER_ROUNDING) | (exponent >= _SHORTENED_FROM)
    shortened &= ids.str.contains("+", literal=True)  # Java keeps every digit that a float has
    return ((digits <= exponent) & shortened) | (exponent >= _INEXACT_FROM)
