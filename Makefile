PYTHON ?= python3
VENV ?= .venv
SOAK ?= 10
BIN = $(VENV)/bin
# One peer in the benchmark needs Python 3.12 or later, so it has an environment of its own.
PEER_PYTHON ?= python3.12
PEER = .venv-peer

.PHONY: demo test pytest soak lint bench

demo: $(VENV)/.installed
	@$(BIN)/llp check specs/ordering.llp

# The linters use one core, so they run beside the tests.
test: $(VENV)/.installed-dev
	@$(MAKE) --no-print-directory -j 2 lint pytest

pytest: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal

# The same tests, with SOAK times as many random cases and some larger markets.
soak: $(VENV)/.installed-dev
	LLP_SOAK=$(SOAK) $(BIN)/pytest -q -n 2 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev
	@test -e $(PEER)/.installed || ($(PEER_PYTHON) -m venv $(PEER) \
		&& $(PEER)/bin/pip install --quiet "gale-shapley-algorithm[numeric]>=1.8,<2" && touch $(PEER)/.installed) \
		|| echo "gale-shapley-algorithm is skipped. Set PEER_PYTHON to a Python 3.12 or later."
	$(BIN)/python -m compileall -q constraints solvers verify
	$(BIN)/python -m tests.benchmarks $(ONLY)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

# Most of an install is compiling bytecode, which pip does on one core. Like pip, this passes over a file that fails.
# It leaves out the libraries' own tests, which are never loaded.
$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	@$(BIN)/python -W ignore -m compileall -qq -j 0 -x 'site-packages/.*/tests/' $(VENV)/lib || true
	@touch $@ $(VENV)/.installed
