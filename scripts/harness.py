"""What the benchmarks share: inputs, whole-process timing, and peers' environments."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

SCRIPTS = Path(__file__).resolve().parent
BUILD = SCRIPTS.parent / "build"
#: Inputs are kept between runs. It needs about 45 GB for the largest benchmark.
DATA = Path(os.environ.get("BENCH_DIR", BUILD / "bench"))
TEMPREACH = Path(sys.executable).with_name("tempreach")
DEGREE = 9


class Run(NamedTuple):
    wall: float
    cpu: float
    peak_bytes: int
    output: str
    report: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.wall:.2f} s, {self.cpu:.2f} s CPU, {self.peak_bytes / 2**20:,.0f} MiB"

    @property
    def phases(self) -> str:
        return ", ".join(f"{name} {s:.1f}" for name, s in self.report["phase_seconds"].items())


# A child's peak memory starts from its parent's, so a small process does the launching.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
_, status, used = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss << 10)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def process(*command: object) -> Run:
    """Times a whole process, start-up included."""
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    *output, figures = subprocess.check_output(launch, text=True).splitlines()
    wall, cpu, peak = figures.split()
    return Run(float(wall), float(cpu), int(peak), "\n".join(output), {})


def tempreach(
    *arguments: object, output: Path | None = None, repeats: int = 1, program: Path = TEMPREACH
) -> Run:
    """The median of some runs, each writing a new file."""
    output, runs = output or scratch("result.parquet"), []
    with tempfile.NamedTemporaryFile(suffix=".json") as report:
        for _ in range(repeats):
            output.unlink(missing_ok=True)
            run = process(program, *arguments, "-o", output, "-q", "--report", report.name)
            runs.append(run._replace(report=json.loads(Path(report.name).read_text())))
    return sorted(runs, key=lambda run: run.wall)[repeats // 2]


def timed(work: Callable[[], object], repeats: int = 5) -> float:
    """The median seconds."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return sorted(seconds)[repeats // 2]


def scratch(name: str) -> Path:
    DATA.mkdir(parents=True, exist_ok=True)
    return DATA / name


def cached(name: str, make: Callable[[], pl.DataFrame], **text_settings: Any) -> Path:
    path = scratch(name)
    if not path.exists():
        frame, draft = make(), scratch("draft")
        if path.suffix == ".parquet":
            frame.write_parquet(draft, compression="snappy")
        else:
            frame.write_csv(draft, **text_settings)
        draft.rename(path)
    return path


def poisson(events: int, nodes: int) -> Path:
    """About that many events of the random model with mean degree 9."""
    path = scratch(f"poisson-{events}-{nodes}.parquet")
    if not path.exists():
        model = ["--nodes", nodes, "--degree", DEGREE, "--duration", 2 * events / nodes / DEGREE]
        tempreach("generate", "poisson", *model, output=path)
    return path


def trips(count: int, stops: int, seconds: int, shortest: int, longest: int) -> pl.DataFrame:
    """Directed, delayed events among stops of Zipf-like size."""
    draw = np.random.default_rng(0)
    weights = 1 / np.arange(1, stops + 1)
    source, target = draw.choice(stops, (2, 2 * count), p=weights / weights.sum())
    frame = pl.DataFrame({"source": source, "target": target}).filter(source != target).head(count)
    start = np.sort(draw.integers(seconds, size=count))
    return frame.with_columns(time=start, end=start + draw.integers(shortest, longest, count))


def tempreach_at(commit: str) -> Path:
    """The command as it was at a commit of this repository, in an environment of its own."""
    home = BUILD / f"at-{commit}"
    if not (program := home / "venv" / "bin" / "tempreach").exists():
        (home / "source").mkdir(parents=True, exist_ok=True)
        tree = subprocess.check_output(["git", "-C", SCRIPTS.parent, "archive", commit])
        subprocess.run(["tar", "-x", "-C", home / "source"], input=tree, check=True)
        subprocess.run([sys.executable, "-m", "venv", home / "venv"], check=True)
        pip = [program.with_name("pip"), "install", "--quiet", home / "source"]
        subprocess.run(pip, check=True)
    return program


def peer_python(version: str, package: str, module: str, base: str | None = None) -> Path:
    """An interpreter of that Python version, in an environment of its own with the package."""
    python = BUILD / module / "bin" / "python"
    if not python.exists():
        subprocess.run([base or _find_python(version), "-m", "venv", BUILD / module], check=True)
    if subprocess.run([python, "-c", f"import {module}"], capture_output=True).returncode:
        subprocess.run([python, "-m", "pip", "install", "--quiet", package], check=True)
    return python


def _find_python(version: str) -> str:
    name = f"python{version}"
    candidates = [shutil.which(name)]
    if shutil.which("pyenv"):
        found = subprocess.run(["pyenv", "prefix", version], capture_output=True, text=True)
        candidates.append(shutil.which(name, path=f"{found.stdout.strip()}{os.sep}bin"))
    for python in filter(None, candidates):
        # A pyenv shim is on PATH even when its version is not active.
        if subprocess.run([python, "--version"], capture_output=True).returncode == 0:
            return python
    sys.exit(f"this peer needs Python {version}; put {name} on PATH")
