"""Tasks as shell commands."""

import os
import shlex
import sys
from pathlib import Path

from tempreach.cli.submit.submission import Submission


def task_command(submission: Submission, stage: str) -> str:
    """It lacks only the task's number, and works in any directory."""
    script = Path(sys.argv[0])
    program = [sys.executable, "-P", "-m", "tempreach.cli"]
    if script.name == "tempreach":
        program = [str(script.absolute())]
    return " ".join(map(quoted, [*program, "task", str(submission.folder), stage]))


def quoted(word: str) -> str:
    """On one line, and in a form that any POSIX shell takes for exactly this word."""
    if word.isprintable():
        return shlex.quote(word)
    octal = "".join(f"\\{byte:03o}" for byte in os.fsencode(word))
    return f"\"$(printf '{octal}')\""
