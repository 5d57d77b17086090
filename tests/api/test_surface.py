"""The functions keep up with the commands, and the manual with the functions."""

import inspect
import re

import click
import pytest

import tempreach
from tempreach.api.keywords import Common
from tests.test_manual import COMMANDS, ROOT, blocks

PAGE = ROOT / "docs" / "python.md"
FUNCTIONS = [name for name in tempreach.__all__ if inspect.isfunction(getattr(tempreach, name))]
#: These divide work among processes.
WITHOUT_FUNCTION = {"merge", "submit"}
#: Flags about files and logs, which a caller has other means for.
WITHOUT_KEYWORD = {
    *("output", "format", "escape_formulas", "skip_unchanged", "shard", "per_event", "plot"),
    *("component", "quiet", "report", "json"),
}
RENAMED = {"from": "sources", "to": "targets"}


def keywords_of(name):
    return inspect.signature(getattr(tempreach, name)).parameters


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - WITHOUT_FUNCTION - {"plot"}))
def test_a_function_has_a_keyword_for_every_flag(name):
    options = [option for option in COMMANDS[name].params if isinstance(option, click.Option)]
    flags = {next(f for f in option.opts if f.startswith("--")) for option in options}
    wanted = {RENAMED.get(word := flag[2:].replace("-", "_"), word) for flag in flags}
    assert wanted - WITHOUT_KEYWORD - set(keywords_of(re.sub("[- ]", "_", name))) == set()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_keyword_is_typed_and_documented(name):
    for keyword, parameter in keywords_of(name).items():
        assert parameter.annotation is not parameter.empty
        described = rf"^ *(\w+, )*{keyword}(, \w+)*: "
        assert re.search(described, getattr(tempreach, name).__doc__, re.MULTILINE), keyword


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_manual_lists_every_function_with_its_keywords(name):
    rows = dict(re.findall(r"^\| `(\w+)(\(.*)", PAGE.read_text(), re.MULTILINE))
    row = rows[name] + rows["estimate"] * (name == "sweep")
    own = keywords_of(name).keys() - Common.__annotations__.keys() - {"min_wait"}
    assert own - set(re.findall(r"\w+", row)) == set()


def test_the_first_example_is_short():
    assert len(blocks(PAGE, "pycon")[0].splitlines()) < 15
