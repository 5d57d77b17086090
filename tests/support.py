"""Running the real command, and making inputs too large for a brute force."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl

from tempreach.api.call import Call
from tempreach.runtime.workspace import Workspace

COMMAND = [str(Path(sys.executable).with_name("tempreach"))]
SIZES = ("events", "nodes", "lifetime")


def start(*arguments, env=None, **settings):
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
    environment = os.environ | (env or {})
    return subprocess.Popen([*COMMAND, *map(str, arguments)], env=environment, **settings)


def run(*arguments, status=0, stdin=b"", **settings):
    """Standard output and standard error, as text."""
    with start(*arguments, stdin=subprocess.PIPE, **settings) as process:
        output, errors = process.communicate(stdin, timeout=300)
    errors = errors.decode()
    assert process.returncode == status, errors
    assert "Traceback" not in errors
    return (output or b"").decode(errors="replace"), errors


def refusal(*arguments, status=1, **settings):
    """The one line that a failing run prints."""
    output, errors = run(*arguments, status=status, **settings)
    assert output == ""
    (line,) = errors.splitlines()
    assert line.startswith("tempreach: error: ")
    return line


def random_events(count, nodes, span, seed=0, longest_delay=0):
    """Unsorted, with ties."""
    draw = np.random.default_rng(seed)
    return pl.DataFrame(
        {
            "source": draw.integers(nodes, size=count),
            "target": draw.integers(nodes, size=count),
            "time": draw.integers(span, size=count),
            "lag": draw.integers(longest_delay + 1, size=count),
        }
    )


def cramp(monkeypatch, batch_rows=64, spill=False):
    """Makes small inputs take the paths of huge ones: many batches, and spilled arrays."""
    original = Workspace.__init__

    def cramped(self, *arguments, **settings):
        original(self, *arguments, **settings)
        self.batches.rows = batch_rows
        if spill:
            self.arrays.room = 0

    monkeypatch.setattr(Workspace, "__init__", cramped)


def load(events, keywords):
    """The events and the workspace that an analysis gets."""
    call = Call(events, keywords)
    return call.events, call.space
