"""The fallbacks, one by one. `make test-compatibility` runs whole commands on them."""

import errno
import os
import signal
import tempfile
from pathlib import Path

import pytest
from polars import _cpu_check

from tempreach.errors import TempreachError
from tempreach.runtime import portable
from tempreach.runtime.processor import guarding_import_of_polars
from tests.support import random_events, run, start

WITHOUT_LINUX = {"PYTHONPATH": str(Path(__file__).parent.parent / "without_linux")}


def test_memory_is_known_without_proc(tmp_path, monkeypatch):
    monkeypatch.setattr(portable, "_PROC", tmp_path)
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    assert 10 << 20 < portable.usage().resident <= portable.peak_memory() < machine
    assert 0 < portable.free_memory() < machine


def test_blocks_are_claimed_on_a_file_system_that_cannot_allocate(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.EOPNOTSUPP, "not supported")

    monkeypatch.setattr(os, "posix_fallocate", unsupported, raising=False)
    with tempfile.TemporaryFile() as file:
        portable.claim_blocks(file, 2_500_000)
        assert file.read() == bytes(2_500_000)


def test_only_living_processes_are_running():
    assert portable.is_running(os.getpid()) and not portable.is_running(10**30)


def test_a_command_gives_the_same_file_without_linux(tmp_path):
    random_events(25_000, 500, 10**6).cast({"source": str, "target": str}).write_parquet(
        events := tmp_path / "events.parquet"
    )
    (output := tmp_path / "sizes.csv").touch()
    expected, _ = run("estimate", events, "--dt", 500)
    run("estimate", events, "--dt", 500, "-o", output, env=WITHOUT_LINUX)
    assert output.read_text() == expected


def test_a_signal_ends_a_command_without_linux(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    arguments = ("estimate", pipe, "--dt", 1, "-o", tmp_path / "sizes.csv")
    with start(*arguments, env=WITHOUT_LINUX) as process, pipe.open("w"):
        process.terminate()
        assert process.wait(60) == 128 + signal.SIGTERM
    assert list(tmp_path.iterdir()) == [pipe]


def test_an_old_processor_gets_advice(monkeypatch):
    monkeypatch.setattr(_cpu_check, "_read_cpu_flags", lambda: {"sse3": True, "avx2": False})
    advice = r"\(avx2\); run pip install 'polars\[rtcompat\]'"
    with pytest.raises(TempreachError, match=advice), guarding_import_of_polars():
        _cpu_check.check_cpu_flags("+sse3,+avx2")
