"""The benchmarks take hours, so these tests only check that they can start."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
BENCHMARKS = {path.name for path in (ROOT / "scripts").glob("bench_*.py")}


def benchmarks_in(text):
    return set(re.findall(r"scripts/(bench_\w+\.py)", text))


def test_bench_all_runs_the_scripts_that_the_manual_describes():
    dry_run = subprocess.check_output(["make", "--dry-run", "bench-all"], cwd=ROOT, text=True)
    assert benchmarks_in(dry_run) == BENCHMARKS
    assert benchmarks_in((ROOT / "docs" / "performance.md").read_text()) == BENCHMARKS


def test_the_private_names_that_the_scripts_import_exist(tmp_path):
    modules = ", ".join(name.removesuffix(".py") for name in [*BENCHMARKS, "paper.py"])
    done = subprocess.run(
        [sys.executable, "-c", f"import {modules}"],
        cwd=ROOT / "scripts",
        env=os.environ | {"BENCH_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
