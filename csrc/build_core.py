"""The build step that compiles the C core together with cffi glue made from its public headers."""

import re
from pathlib import Path

from cffi import FFI
from setuptools import Extension
from setuptools.command.build_ext import build_ext

CSRC = Path("csrc")
INCLUDE = CSRC / "include"

# No -march: one binary serves a cluster of mixed CPUs. No fused multiply-add: it would make
# estimates depend on the CPU.
FLAGS = ["-std=gnu11", "-O3", "-ffp-contract=off", "-fvisibility=hidden", "-D_GNU_SOURCE"]


def declarations(header: Path) -> str:
    """The header's text with the project's own includes expanded and other directives dropped."""
    lines = []
    for line in header.read_text(encoding="utf-8").splitlines():
        if included := re.fullmatch(r'#include "(tempreach/.+)"', line):
            lines.append(declarations(INCLUDE / included[1]))
        elif not line.startswith("#"):
            lines.append(line)
    return "\n".join(lines)


class BuildCore(build_ext):
    def build_extension(self, ext: Extension) -> None:
        glue = Path(self.build_temp) / "_native.c"
        glue.parent.mkdir(parents=True, exist_ok=True)
        ffi = FFI()
        ffi.cdef(declarations(INCLUDE / "tempreach.h"))
        ffi.set_source(ext.name, '#include "tempreach.h"')
        ffi.emit_c_code(str(glue))
        ext.sources = [str(glue), *sorted(map(str, CSRC.rglob("*.c")))]
        ext.depends = sorted(map(str, CSRC.rglob("*.h")))
        ext.include_dirs = [str(INCLUDE), str(CSRC)]
        ext.libraries = ["m"]
        ext.extra_compile_args = FLAGS
        super().build_extension(ext)
