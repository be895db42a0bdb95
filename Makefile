PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000
SPEED ?= 1
# Tests are handed out one at a time, in the order that tests/conftest.py gives them.
PYTEST := pytest --numprocesses auto --maxprocesses 8 --dist load --maxschedchunk 1
MEASURED := egc_core portal/broadcasts portal/dispatch

# Or each of the many processes that the tests start would compile the whole project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test coverage lint faults bench screenshots setup lock help

run: setup  ## Serve the seeded demo
	$(BIN)/egc-portal demo --data-dir .demo --port $(PORT) --speed $(SPEED)

test: setup  ## Run the tests in parallel; pass pytest's options in ARGS
	$(BIN)/$(PYTEST) $(ARGS)

# SlipCover marks only the measured code, where a tracer would slow down all of Django too. It warns
# that it cannot measure the test files themselves, which we do not ask of it.
coverage: export PYTHONWARNINGS := ignore:Unable to activate pytest branch coverage
coverage: setup  ## Run the tests, and report which branches of the rules and of sending they took
	mkdir -p .cache
	$(BIN)/slipcover --branch --source $(shell echo $(MEASURED) | tr ' ' ,) --omit '*/migrations/*' \
		--json --out .cache/coverage.json -m $(PYTEST) -W ignore::pytest.PytestAssertRewriteWarning $(ARGS)
	$(BIN)/python scripts/branch_coverage.py .cache/coverage.json $(MEASURED)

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
