PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# setuptools warns at length that its table for extensions is experimental.
INSTALL := PYTHONWARNINGS=ignore $(BIN)/pip install --quiet --disable-pip-version-check
C_FILES := $(shell find csrc -name '*.[ch]')

.PHONY: setup test lint format

setup: $(VENV)/.built

$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	touch $@

$(VENV)/.built: $(VENV)/.ready $(C_FILES) csrc/build_core.py
	$(INSTALL) --editable '.[test]'
	$(BIN)/python -m compileall -q tempreach
	touch $@

$(VENV)/.linters: $(VENV)/.ready
	$(INSTALL) --editable '.[test,lint]'
	touch $@

test: setup
	$(BIN)/pytest -q

lint: $(VENV)/.linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	$(CC) -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -Wshadow -Werror -fsyntax-only \
		-Icsrc -Icsrc/include $(filter %.c,$(C_FILES))

format: $(VENV)/.linters
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/clang-format -i $(C_FILES)
