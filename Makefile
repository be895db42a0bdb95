PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000
SPEED ?= 1

.PHONY: run test lint faults bench setup

run: setup  ## Serve the seeded demo
	$(BIN)/egc-portal demo --data-dir .demo --port $(PORT) --speed $(SPEED)

test: setup  ## Run the tests; pass pytest's options in ARGS
	$(BIN)/pytest $(ARGS)

lint: setup  ## Check style, types and the direction of imports
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

faults: setup  ## Break a private stack under load, and judge it by the on-air log
	$(BIN)/python -m benchmarks.faults $(ARGS)

bench: setup  ## Measure against the least possible Django and Celery
	$(BIN)/python -m benchmarks.bench $(ARGS)

setup: .venv/.installed  ## Build .venv

.venv/.installed: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
