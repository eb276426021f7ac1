PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-long test-all lint bench

demo: $(VENV)/.has-relsim
	$(BIN)/relsim verify scenarios/models/plant.yaml

test: $(VENV)/.has-test
	$(PYTEST)

test-long: $(VENV)/.has-test
	$(PYTEST) --only-long

test-all: $(VENV)/.has-test
	$(PYTEST) --long

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# The package, editable, with any extra that the stamp names.
$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".$(if $(filter relsim,$*),,[$*])"
	touch $@
