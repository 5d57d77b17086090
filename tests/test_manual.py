"""The README and the pages in docs/ say what the program does.

Every block marked `console` is run, and has to print what the page shows:

- A line that starts with `$ ` is a shell command. A backslash at its end continues it.
- The lines up to the next command are its standard output and standard error together. They go to
  a pipe, so end a command with `| cat` where a terminal would show the reader something else.
- `$ cat NAME` makes that file from the lines below it, unless the file exists.
- `...` stands for any text, such as a running time.

The commands of one page run in order, in one empty folder. Blocks marked `pycon` are doctests.
Blocks marked `sh` are not run, since they need the reader's own files, but their flags must exist.
"""

import difflib
import doctest
import os
import re
import subprocess
from pathlib import Path

import click
import pytest

from tempreach.cli.main import tempreach
from tests.support import COMMAND

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = (ROOT / "docs" / "commands.md").read_text()


def blocks(page, kind):
    """The page's fenced blocks of one kind, with continued lines joined."""
    found = re.findall(rf"^```{kind}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)
    return [re.sub(r" \\\n +", " ", block) for block in found]


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def console_examples(page):
    """Each command, and the text shown below it."""
    for block in blocks(page, "console"):
        assert block.startswith("$ "), f"a console block starts with a command:\n{block}"
        for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, _, shown = example.partition("\n")
            yield command, shown


def run_in_shell(command, folder):
    search_path = f"{Path(COMMAND[0]).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        cwd=folder,
        env=os.environ | {"PATH": search_path, "COLUMNS": "120"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=300,
    )


def difference(shown, printed):
    """Nothing if the texts agree. Otherwise their differing lines, and the text to paste."""
    if doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS):
        return ""
    lines = difflib.ndiff(shown.splitlines(keepends=True), printed.splitlines(keepends=True))
    return f"(- the page, + the program)\n{''.join(lines)}\nIn full, it printed:\n{printed}"


@for_each([page for page in PAGES if blocks(page, "console")])
def test_console_examples_print_what_they_show(page, tmp_path):
    faults = []
    for command, shown in console_examples(page):
        listed = re.fullmatch(r"cat ([\w./=-]+)", command)
        if listed and not (file := tmp_path / listed[1]).exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(shown)
            continue
        done = run_in_shell(command, tmp_path)
        if fault := difference(shown, done.stdout):
            faults.append(f"$ {command}\n{fault}")
        elif done.returncode and "error" not in shown:
            faults.append(f"$ {command}\nended with status {done.returncode}, but shows no error")
    if faults:
        pytest.fail("\n".join([f"{page.name} is out of date:", *faults]), pytrace=False)


def test_a_wrong_example_would_be_noticed():
    assert not difference("3 events in ... s\n", "3 events in 0.2 s\n")
    assert "- a,b,1\n" in difference("a,b,1\n", "a,b,10\n")
    assert "+ a warning\n" in difference("a,b,1\n", "a,b,1\na warning\n")


@for_each([page for page in PAGES if blocks(page, "pycon")])
def test_python_examples_print_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, report = "\n".join(blocks(page, "pycon")), []
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    outcome = runner.run(examples, out=report.append)
    assert outcome.attempted and not outcome.failed, "".join(report)


def commands_under(group, words=()):
    """Pairs such as ("generate poisson", its click command)."""
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands_under(command, (*words, name))
        else:
            yield " ".join((*words, name)), command


COMMANDS = dict(commands_under(tempreach))


def flags_in(text):
    """Whole flags, so that `--tolerance` is no mention of `--to`."""
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text))


def spellings(command):
    """For each option, the flags that mean the same, such as `-o` and `--output`."""
    for option in command.params:
        if isinstance(option, click.Option):
            yield from (set(same) for same in (option.opts, option.secondary_opts) if same)


def flags_of(command):
    return {"--help"}.union(*spellings(command))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_and_the_manual_has_every_flag(name):
    command = COMMANDS[name]
    shown = command.get_help(click.Context(command))
    assert "Example" in shown and f"tempreach {name}" in shown
    assert f"\n## {name.split()[0]}\n" in REFERENCE
    assert [same for same in spellings(command) if not same & flags_in(REFERENCE)] == []


def test_the_manual_lists_no_flag_that_is_gone():
    assert flags_in(REFERENCE) - set().union(*map(flags_of, COMMANDS.values())) == set()


@for_each([page for page in PAGES if blocks(page, "sh")])
def test_shell_examples_use_flags_of_their_command(page):
    text = re.sub(r"--sbatch '.*?'", "--sbatch", "".join(blocks(page, "sh")))
    # The command that is submitted has flags of its own.
    text = re.sub(rf"(tempreach submit .*?) ({'|'.join(COMMANDS)}) ", r"\1; tempreach \2 ", text)
    for name, command in COMMANDS.items():
        for arguments in re.findall(rf"tempreach {name} ([^|;&#\n]*)", text):
            assert flags_in(arguments) <= flags_of(command), f"tempreach {name} {arguments}"
