PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# setuptools warns at length that its table for extensions is experimental.
INSTALL := PYTHONWARNINGS=ignore $(BIN)/pip install --quiet --disable-pip-version-check
C_FILES := $(shell find csrc -name '*.[ch]')
C_CHECK := -std=gnu11 -D_GNU_SOURCE -O2 -Wall -Wextra -Wshadow -Werror -Icsrc -Icsrc/include
ARM_CC ?= aarch64-linux-gnu-gcc

.PHONY: demo setup test test-quick lint format test-arm test-sanitizers test-install test-slurm \
	fuzz bench bench-all paper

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

test: setup
	$(BIN)/pytest -q -n auto

# Under a minute. tests/conftest.py says what it leaves out.
test-quick: setup
	$(BIN)/pytest -q -n auto --quick

lint: $(VENV)/.linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(C_FILES) scripts/*.c tests/fuzz/*.[ch]
	@for file in $(filter %.c,$(C_FILES)) scripts/*.c; do \
		$(CC) $(C_CHECK) -c $$file -o /dev/null || exit; done

format: $(VENV)/.linters
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/clang-format -i $(C_FILES) scripts/*.c tests/fuzz/*.[ch]

test-arm:
	@for file in $(filter %.c,$(C_FILES)); do $(ARM_CC) $(C_CHECK) -c $$file -o /dev/null || exit; done

test-sanitizers:
	PYTHON=$(PYTHON) .ci/sanitizers

# Needs clang and its libFuzzer. FUZZ_SECONDS=N searches that long for each parser, with a new seed.
fuzz:
	tests/fuzz/run

test-install: $(VENV)/.linters
	.ci/install $(BIN)/python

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
	$(BIN)/python scripts/bench_load.py
	$(BIN)/python scripts/bench_load.py --integer-times
	$(BIN)/python scripts/bench_paths.py

paper: setup
	$(BIN)/python scripts/paper.py docs/figures
