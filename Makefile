# Each target makes the environment that it needs, in .venv. Choose a Python with PYTHON=python3.13.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := $(BIN)/python -m pip install --disable-pip-version-check -q
COMPILER_NEEDS := cachetools contourpy filelock loky platformdirs scipy tqdm
NUMBA := $(shell grep -o '"numba>=[^"]*"' pyproject.toml)
COMPILE := $(BIN)/python -m finco_kernel.studies.warmup

.PHONY: lab quick test lint docs bench figures chromium firefox

lab: .venv/has-finco
	$(BIN)/finco lab notebooks $(ARGS)

quick: .venv/has-dev
	$(BIN)/python -m pytest -n 2 --dist loadgroup -m "not slow" $(ARGS)

test: .venv/has-dev chromium firefox
	$(BIN)/python -m pytest -n 2 --dist loadgroup $(ARGS)

lint: .venv/has-dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python .ci/docstrings.py
	node_modules/.bin/eslint .
	node_modules/.bin/tsc --project jsconfig.json

docs: .venv/has-docs
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet docs build/manual
	@echo "The manual is at build/manual/index.html"

bench: .venv/has-dev .venv/has-bench chromium
	$(call run-each,benchmarks/[!_]*.py)

figures: .venv/has-dev chromium
	$(call run-each,docs/figures/[!_]*.py)

# One script's failure does not hold back the others.
run-each = @failed=; for script in $(1); do \
	printf '\n== %s\n' $$script; $(BIN)/python $$script || failed="$$failed $$script"; done; \
	[ -z "$$failed" ] || { echo "Failed:$$failed"; exit 1; }

chromium: .venv/has-dev
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
	|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium; } \
	|| $(BIN)/playwright install chromium \
	|| echo "*** No Chromium is on PATH, and none could be installed: browser tests cannot run. ***"

firefox:
	@command -v firefox || command -v firefox-esr \
	|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq firefox-esr; } \
	|| echo "*** No Firefox is on PATH, and none could be installed: its test cannot run. ***"

node_modules: package.json
	npm install --no-package-lock --no-audit --no-fund --silent
	@touch $@

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("finco needs Python 3.11 or newer; name one, as in: make lab PYTHON=python3.13")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

# The kernel is compiled while JupyterLab is being installed, as that needs only a few packages.
.venv/has-finco: pyproject.toml | .venv/pyvenv.cfg
	$(PIP) $(COMPILER_NEEDS) $(NUMBA)
	$(COMPILE) emission & $(COMPILE) mesh & $(PIP) -e . && wait
	@touch $@

.venv/has-dev .venv/has-docs .venv/has-bench: .venv/has-%: pyproject.toml | .venv/pyvenv.cfg
	$(PIP) --only-binary heyoka -e '.[$*]'
	@touch $@ .venv/has-finco $(if $(filter dev,$*),.venv/has-docs)
