PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# setuptools warns at length that its table for extensions is experimental.
INSTALL := PYTHONWARNINGS=ignore $(BIN)/pip install --quiet --disable-pip-version-check
C_FILES := $(shell find csrc -name '*.[ch]')
C_CHECK := -std=gnu11 -D_GNU_SOURCE -O2 -Wall -Wextra -Wshadow -Werror -Icsrc -Icsrc/include
C_TESTS := $(wildcard tests/fuzz/*.[ch] tests/native/*.[ch])
TOOLS := build/tools/bin

.PHONY: demo setup test test-quick lint format dist test-arm test-macos test-compatibility \
	test-sanitizers test-install test-slurm fuzz bench bench-all paper

demo: setup
	mkdir -p build/demo
	$(BIN)/tempreach generate poisson --nodes 1024 --degree 9 --duration 128 \
		-o build/demo/events.parquet
	$(BIN)/tempreach estimate build/demo/events.parquet --dt 0.1 -o build/demo/sizes.parquet
	$(BIN)/python -c "import polars; print(polars.read_parquet('build/demo/sizes.parquet'))"

setup: $(VENV)/.built

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml csrc/build_core.py $(C_FILES) | $(BIN)/pip
	$(INSTALL) --editable '.[test]'
	$(BIN)/python -m compileall -q tempreach
	touch $@

$(VENV)/.linters: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable '.[test,lint]'
	touch $@

$(TOOLS)/.installed: .ci/tools.txt
	$(PYTHON) -m venv $(dir $(TOOLS))
	$(TOOLS)/pip install --quiet --disable-pip-version-check --no-compile -r $<
	touch $@

# An sdist, and a wheel made from it. auditwheel tags the wheel with the oldest glibc that will do.
dist: $(TOOLS)/.installed
	rm -rf dist build/dist
	$(TOOLS)/python -m build --outdir build/dist . >build/dist.log 2>&1 || { cat build/dist.log; exit 1; }
	PATH="$(abspath $(TOOLS)):$$PATH" auditwheel repair --strip --wheel-dir dist build/dist/*.whl
	mv build/dist/*.tar.gz dist

test: setup
	$(BIN)/pytest -q -n auto

# Under a minute. tests/conftest.py says what it leaves out.
test-quick: setup
	$(BIN)/pytest -q -n auto --quick

lint: $(VENV)/.linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(C_FILES) scripts/*.c $(C_TESTS)
	@for file in $(filter %.c,$(C_FILES)) scripts/*.c; do \
		$(CC) $(C_CHECK) -c $$file -o /dev/null || exit; done

format: $(VENV)/.linters
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/clang-format -i $(C_FILES) scripts/*.c $(C_TESTS)

# Needs a cross-compiler and qemu.
test-arm:
	tests/native/run

# Compiles and links the core for Apple silicon, which is as far as Linux can take it.
# Some loops use | on truth values on purpose, to avoid a branch.
test-macos: $(TOOLS)/.installed
	@$(TOOLS)/python -m ziglang cc -target aarch64-macos.11.0 $(C_CHECK) -shared \
		-Wno-bitwise-instead-of-logical $(filter %.c,$(C_FILES)) -o build/core.dylib

test-compatibility: $(TOOLS)/.installed
	.ci/compatibility $(TOOLS)

test-sanitizers:
	PYTHON=$(PYTHON) .ci/sanitizers

# Needs clang and its libFuzzer. FUZZ_SECONDS=N searches that long for each parser, with a new seed.
fuzz:
	tests/fuzz/run

test-install: dist
	.ci/install $(TOOLS)

test-slurm: setup
	PATH="$(abspath $(BIN)):$$PATH" scripts/slurm/test

bench: setup
	$(BIN)/python -m compileall -q tempreach
	$(BIN)/python scripts/bench_reticula.py

# Everything in docs/performance.md. HOLME=PATH names Holme's compiled program, to time it too.
bench-all: bench
	$(BIN)/python scripts/bench_scale.py
	$(BIN)/python scripts/bench_shapes.py
	$(BIN)/python scripts/bench_analyses.py $(if $(HOLME),--holme '$(HOLME)')
	$(BIN)/python scripts/bench_exact.py
	$(BIN)/python scripts/bench_submit.py
	$(BIN)/python scripts/bench_load.py
	$(BIN)/python scripts/bench_load.py --integer-times
	$(BIN)/python scripts/bench_paths.py
	$(BIN)/python scripts/bench_nodes.py
	$(BIN)/python scripts/bench_feed.py
	$(BIN)/python scripts/bench_shuffle.py
	$(BIN)/python scripts/bench_mass.py
	$(BIN)/python scripts/bench_notebook.py
	$(BIN)/python scripts/bench_cache.py --only in-above out-below
	$(BIN)/python scripts/bench_cache.py --days 200 --events 20000000

paper: setup
	$(BIN)/python scripts/paper.py docs/figures
