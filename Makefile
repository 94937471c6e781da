# Every target sets up what it needs in .venv. Only Python 3.11 or later and make are assumed.
PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n 2 --dist loadfile
# Node comes from a wheel in .venv, so the type check needs none on the machine.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo quick test coverage docs lint format bench validate install-check

demo: .venv/.core
	$(BIN)/hexlift demo

quick: .venv/.test
	$(BIN)/ruff check .
	$(PYTEST) -q -m "not slow"

test: lint
	$(BIN)/python tests/browser.py
	$(BIN)/node --test tests/js/*.test.js
	$(PYTEST) -m "not study"
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -m kernels

coverage: .venv/.test
	$(PYTEST) -q -m "not study" --cov

docs: .venv/.test
	$(BIN)/sphinx-build -q -E --fail-on-warning docs site

lint: .venv/.test node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/npx tsc -p .
	$(BIN)/npx prettier --log-level warn --check src/hexlift/viewer/js tests/js

format: .venv/.test node_modules/.installed
	$(BIN)/ruff check --fix-only -q .
	$(BIN)/ruff format -q .
	$(BIN)/npx prettier --log-level warn --write src/hexlift/viewer/js tests/js

bench: .venv/.bench
	$(BIN)/python tests/browser.py
	for name in speed waits colors atlas scaling cluster viewer prediction layouts; do $(BIN)/python benchmarks/$$name.py || exit 1; done

validate: .venv/.bench
	$(BIN)/python benchmarks/validate.py
	$(BIN)/python benchmarks/toy_study.py
	$(BIN)/pytest -m study

install-check: .venv/.bench
	$(BIN)/python tests/install_check.py

.venv/.pip:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q --upgrade "pip>=25.1"
	touch $@

.venv/.core: pyproject.toml | .venv/.pip
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.test: pyproject.toml | .venv/.pip
	$(BIN)/python -m pip install -q -e ".[all]" --group test
	touch $@

.venv/.bench: .venv/.test
	$(BIN)/python -m pip install -q --group bench
	touch $@

node_modules/.installed: package.json | .venv/.test
	$(BIN)/npm install --no-package-lock --no-audit --no-fund --silent
	touch $@
