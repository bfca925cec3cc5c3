PYTHON ?= python3
VENV ?= .venv
CORES ?= all
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
CORE := CMakeLists.txt $(wildcard src/notake/core/*.cpp src/notake/core/*.hpp)

.PHONY: run setup test test-slow test-wheel test-r test-lowest lint bench docs lock
.PHONY: wheel test-manylinux cross test-arm

run: setup
	$(BIN)/snakemake --cores $(CORES)

setup: $(VENV)/.built

test: setup
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal -m 'not slow'

test-slow: setup
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal -m slow

test-wheel: setup
	.ci/wheel

test-r: setup
	.ci/r

test-lowest: setup
	.ci/lowest

# These four compile with Zig, which they install into build/. None is part of CI.
wheel:
	.ci/manylinux

test-manylinux: wheel
	.ci/wheel dist/notake-*manylinux*.whl

cross:
	.ci/cross

test-arm:
	.ci/arm

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(abspath $(BIN)):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: setup
	$(PIP) install --constraint requirements.lock --requirement benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(BENCH)

docs: setup
	$(BIN)/python docs/generate.py

# Resolves pyproject.toml afresh.
lock:
	$(PYTHON) -m venv --clear build/lock
	build/lock/bin/python -m pip install --quiet ".[gis,formats,tracks,dev]"
	build/lock/bin/python -m pip freeze --exclude notake > requirements.lock

$(VENV)/.installed: requirements.lock
	$(PYTHON) -m venv $(VENV)
	$(PIP) install --no-deps --requirement requirements.lock
	touch $@

$(VENV)/.built: $(VENV)/.installed pyproject.toml $(CORE)
	PATH="$(abspath $(BIN)):$$PATH" $(PIP) install --no-deps --editable . --config-settings=build-dir=build/core --no-build-isolation
	$(BIN)/python -m compileall -q src
	touch $@
