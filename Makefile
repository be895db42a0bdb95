PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000
SPEED ?= 1

# Or each of the many processes that the tests start would compile the whole project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint faults bench screenshots setup lock help

run: setup  ## Serve the seeded demo
	$(BIN)/egc-portal demo --data-dir .demo --port $(PORT) --speed $(SPEED)

test: setup  ## Run the tests in parallel; pass pytest's options in ARGS
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal $(ARGS)

lint: setup  ## Check style, types and the direction of imports
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

faults: setup  ## Break a private stack under load, and judge it by the on-air log
	$(BIN)/python -m benchmarks.faults $(ARGS)

bench: setup  ## Measure against the least possible Django and Celery
	$(BIN)/python -m benchmarks.bench $(ARGS)

screenshots: setup  ## Make the pictures in docs/images afresh
	$(BIN)/python scripts/screenshots.py

setup: .venv/.installed  ## Build .venv

lock:  ## Pin the newest versions that requirements.txt allows, in requirements.lock
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	echo '# Written by `make lock`. `make setup` installs exactly these versions.' >requirements.lock
	$(BIN)/pip freeze --exclude-editable >>requirements.lock

help:  ## List these commands
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "make %-12s %s\n", $$1, $$2 }' Makefile

.venv/.installed: pyproject.toml requirements.txt requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[dev]'
	touch $@
