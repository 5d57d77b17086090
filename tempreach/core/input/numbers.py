"""Columns of exact decimal numbers."""

from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.native import ffi, lib, pointer
from tempreach.frozen import frozen

_EXPONENTS: int = 1 << lib.TR_EXPONENT_BITS
_HALF = 1 << 31
#: See csrc/base/residue.h.
RESIDUE_MODULUS = 2**61 - 1


class Survey(NamedTuple):
    least: Fraction
    greatest: Fraction
    decimals: int  # the fewest that hold every number

    def joined(self, other: "Survey | None") -> "Survey":
        if other is None:
            return self
        return Survey(
            min(self.least, other.least),
            max(self.greatest, other.greatest),
            max(self.decimals, other.decimals),
        )


@frozen
class Numbers:
    """Digits and forms, as the core's header describes them. A single form serves every row."""

    digits: NDArray[np.int64]
    forms: NDArray[np.uint32]

    @classmethod
    def scaled(cls, digits: NDArray[np.int64], exponent: int) -> Self:
        """digits * 10**exponent"""
        forms = np.array([exponent % _EXPONENTS], np.uint32)
        return cls(np.ascontiguousarray(digits, np.int64), forms)

    @classmethod
    def of_floats(cls, values: NDArray[np.float64]) -> Self:
        """The shortest decimals that read back as these values."""
        forms = np.array([lib.TR_FORM_FLOAT], np.uint32)
        return cls(np.ascontiguousarray(values).view(np.int64), forms)

    def __len__(self) -> int:
        return len(self.digits)

    def __getitem__(self, which: slice | NDArray[Any]) -> "Numbers":
        forms = self.forms if len(self.forms) == 1 else self.forms[which]
        return Numbers(np.ascontiguousarray(self.digits[which]), np.ascontiguousarray(forms))

    @property
    def common_form(self) -> int | None:
        return int(self.forms[0]) if (self.forms == self.forms[0]).all() else None

    def value(self, row: int) -> Fraction:
        """One number. Digits that did not fit count as a quarter or a half of the last that did."""
        number = self[row : row + 1]
        digits, form = int(number.digits[0]), int(number.forms[0])
        if form == lib.TR_FORM_FLOAT:
            return Fraction(repr(float(number.digits.view(np.float64)[0])))
        exponent = (form + _EXPONENTS // 2) % _EXPONENTS - _EXPONENTS // 2
        rest = Fraction((form >= _EXPONENTS) + (form >= _HALF), 4)
        return (digits + (-rest if digits < 0 else rest)) * Fraction(10) ** exponent

    def survey(self) -> Survey | None:
        if not len(self):
            return None
        found = lib.tr_numbers_survey(self._native())
        return Survey(self.value(found.least), self.value(found.greatest), found.decimals)

    def ticks(self, decimals: int) -> NDArray[np.int64]:
        """The numbers times 10**decimals, which must fit. Halves round away from zero."""
        out = np.empty(len(self), np.int64)
        lib.tr_numbers_to_ticks(self._native(), decimals, pointer(out))
        return out

    def rounding_errors(self, decimals: int) -> NDArray[np.int64]:
        """See `tr_numbers_rounding_errors`."""
        errors = np.empty(len(self), np.int64)
        lib.tr_numbers_rounding_errors(self._native(), decimals, pointer(errors))
        return errors

    def floats(self) -> NDArray[np.float64]:
        out = np.empty(len(self), np.float64)
        lib.tr_numbers_to_floats(self._native(), pointer(out))
        return out

    def compare(self, other: "Numbers") -> NDArray[np.int8]:
        """The signs of the differences from as many numbers, or from one."""
        signs = np.empty(len(self), np.int8)
        lib.tr_numbers_compare(self._native(), other._native(), pointer(signs))
        return signs

    def multiplied(self, factor: Fraction, where: NDArray[np.bool_]) -> "Numbers":
        """With some rows converted between two units of time."""
        multiplier, up = _split_tens(factor.numerator)
        divisor, down = _split_tens(factor.denominator)
        digits, forms = np.empty(len(self), np.int64), np.empty(len(self), np.uint32)
        lib.tr_numbers_scale(
            self._native(), multiplier, divisor, up - down, pointer(digits), pointer(forms)
        )
        return Numbers(np.where(where, digits, self.digits), np.where(where, forms, self.forms))

    def shifted(self, amounts: NDArray[np.int64]) -> "Numbers":
        """With a whole amount added to each."""
        digits, forms = np.empty(len(self), np.int64), np.empty(len(self), np.uint32)
        amounts = np.ascontiguousarray(amounts, np.int64)
        lib.tr_numbers_shift(self._native(), pointer(amounts), pointer(digits), pointer(forms))
        return Numbers(digits, forms)

    def _native(self) -> Any:
        fields = [pointer(self.digits), pointer(self.forms), len(self)]
        return ffi.new("tr_numbers *", [*fields, len(self.forms) == 1, len(self) == 1])


def _split_tens(number: int) -> tuple[int, int]:
    digits = str(number).rstrip("0")
    return int(digits), len(str(number)) - len(digits)
