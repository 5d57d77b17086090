"""Scanning numeric text agrees with plain splitting, wherever an odd line falls."""

import io
import random
import re

import pytest

from tempreach.core.input.scanner import Field, Punctuation, Scanner, Syntax

ODD_CELLS = ["007", "00", "0.5", "1.2.3", ".", "9" * 18, "9" * 19, "1" * 70, "-4", "1e5", "x"]


def random_lines(draw, width):
    oddness = draw.choice([0, 0.002, 0.02])
    lines = []
    for _ in range(400):
        cells = [str(draw.randrange(10 ** draw.randint(1, 12))) for _ in range(width)]
        if draw.random() < oddness:
            cells[draw.randrange(width)] = draw.choice(ODD_CELLS)
        if draw.random() < oddness / 2:
            cells = draw.choice([[], cells[1:], [*cells, "5"], cells * 2])
        lines.append(cells)
    return lines


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_numeric_lines(first):
    for seed in range(first, first + 100):
        draw = random.Random(seed)
        width, separator = draw.choice([2, 3, 4, 9, 32, 33]), draw.choice(",; \t")
        lines = random_lines(draw, width)
        text = "".join(separator.join(cells) + "\n" for cells in lines).encode()
        fields = [Field(position) for position in range(width)]
        scanner = Scanner(Syntax(width, Punctuation(separator)), fields, draw.choice([70, 1000]))
        found = []
        for block in scanner.blocks(io.BytesIO(text).read, draw.choice([300, 10**5])):
            rows = [line.split(",") for line in block.csv.decode().splitlines()[1:]]
            for column, all_integers in zip(zip(*rows, strict=True), block.integers, strict=True):
                plain = all(re.fullmatch(r"|0|-?[1-9]\d{0,17}", cell) for cell in column)
                assert plain or not all_integers, seed
            for line, fault, row in zip(block.lines, block.faults, rows, strict=True):
                found.append((line, fault or row))
        assert found == [
            (number, cells if len(cells) == width else len(cells))
            for number, cells in enumerate(lines, 1)
            if cells
        ], seed


def test_clean_integers_are_known_as_such():
    text = b"".join(b"%d,0,%d.5\n" % (row, row) for row in range(500))
    scanner = Scanner(Syntax(3, Punctuation(",")), [Field(0), Field(1), Field(2)], 1000)
    (block,) = scanner.blocks(io.BytesIO(text).read, 10**5)
    assert block.integers == [True, True, False]
