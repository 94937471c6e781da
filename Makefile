# Every target sets up what it needs in .venv. Only Python 3.11 or later and make are assumed.
PYTHON ?= python3
BIN := .venv/bin
# The tests' processes share the cores, so idle threads must sleep and not spin.
SHARING := OMP_WAIT_POLICY=passive OPENBLAS_THREAD_TIMEOUT=4
PYTEST := $(SHARING) $(BIN)/pytest -n 2 --dist loadfile
# Node comes from a wheel in .venv, so the type check needs none on the machine.
export PATH := $(CURDIR)/$(BIN):$(PATH)
# uv compiles no bytecode, so each module is compiled once, when it is first imported.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/uv pip install -q --python $(BIN)/python

.PHONY: demo quick test kernels browser coverage docs lint format bench validate install-check

demo: .venv/.core
	$(BIN)/hexlift demo

quick: .venv/.test
	$(BIN)/ruff check .
	$(PYTEST) -q -m "not slow"

# Compiling UMAP is the longest job, so it starts first, and the others take turns on the second core.
test: .venv/.test
	$(MAKE) -j 2 warm-umap warm-hexlift kernels lint warm-pacmap browser
	$(BIN)/node --test tests/js/*.test.js
	$(PYTEST) -m "not study"

warm-%: .venv/.test
	$(BIN)/python tests/warm.py $*

kernels: .venv/.test
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -m kernels

browser: .venv/.test
	$(BIN)/python tests/browser.py

coverage: browser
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

bench: .venv/.bench browser
	for name in speed waits colors atlas scaling cluster viewer prediction layouts; do $(BIN)/python benchmarks/$$name.py || exit 1; done

validate: .venv/.bench
	$(BIN)/python benchmarks/validate.py
	$(BIN)/python benchmarks/toy_study.py
	$(BIN)/pytest -m study

install-check: .venv/.bench browser
	$(SHARING) $(BIN)/python tests/install_check.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.test: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -q "uv>=0.8"
	$(INSTALL) -e ".[all]" --group test
	touch $@

.venv/.bench: .venv/.test
	$(INSTALL) --group bench
	touch $@

node_modules/.installed: package.json | .venv/.test
	$(BIN)/npm install --no-package-lock --no-audit --no-fund --silent
	touch $@
