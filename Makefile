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
# R's checks use only what is in .r, and let reticulate set up Python as it does for a user.
IN_R := PATH="$(CURDIR)/.r/env/bin:$$PATH" R_LIBS="$(CURDIR)/.r/debian/usr/lib/R/site-library" R_LIBS_USER=NULL \
	LANG=C.UTF-8 RETICULATE_PYTHON=managed RETICULATE_UV="$(CURDIR)/r/tools/uv" UV_CACHE_DIR="$(CURDIR)/.r/uv"

.PHONY: demo quick test kernels browser coverage docs lint format bench validate install-check r-check r-docs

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
	$(BIN)/python benchmarks/new_rows.py
	$(BIN)/pytest -m study

install-check: .venv/.bench browser
	$(SHARING) $(BIN)/python tests/install_check.py

# It needs micromamba and Debian's apt-get, but not root. R CMD check exits with 0 after a warning.
r-check: .r/.installed
	rm -rf .r/check && mkdir .r/check
	cd r && $(IN_R) Rscript tools/bundle.R
	cd .r/check && $(IN_R) R CMD build ../../r && $(IN_R) R CMD check --no-manual hexlift_*.tar.gz
	! grep '^Status:.*WARNING' .r/check/hexlift.Rcheck/00check.log
	cd .r/check && $(IN_R) Rscript ../../r/tools/tutorial.R ../../docs/tutorials/seurat.md hexlift.Rcheck

r-docs: .r/.installed
	$(IN_R) Rscript -e 'roxygen2::roxygenise("r")'

# conda-forge has no Bioconductor, and Debian has no Seurat 5, so Debian's Bioconductor is unpacked beside conda's R.
.r/.installed:
	rm -rf .r && mkdir -p .r/debian
	micromamba create -q -y -p "$(CURDIR)/.r/env" --override-channels -c conda-forge python=3.12 uv r-base=4.5 \
		"r-seurat>=5" "r-reticulate>=1.41" r-testthat r-roxygen2 r-matrixstats r-rcurl
	cd .r/debian && apt-get download -qq $$(apt-cache depends --recurse --important r-bioc-singlecellexperiment | grep '^r-bioc-')
	cd .r/debian && for each in *.deb; do dpkg -x $$each . && rm $$each || exit 1; done
	touch $@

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
