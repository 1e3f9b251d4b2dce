# Each target sets up what it needs in .venv. Pass options as in: make bench ARGS="--limit 5 my/models"
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test fuzz lint bench bench-peers bench-scale bench-parallel bench-ablation bench-spellings bench-fresh paper clean

demo: $(VENV)/.base
	$(BIN)/gdpc solve benchmarks/models/paper/hen.gdp

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 $(ARGS)

fuzz: $(VENV)/.dev
	GDPC_FUZZ=$(or $(GDPC_FUZZ),20000) $(BIN)/python -m pytest tests/language/test_fuzz.py
	$(BIN)/python -m tests.fuzz.convexity
	$(BIN)/python -m tests.fuzz $(ARGS)
	$(BIN)/python -m tests.fuzz.rewritings $(ARGS)
	$(BIN)/python -m tests.fuzz.mips $(ARGS)
	$(BIN)/python -m tests.fuzz.cuts $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.base
	$(BIN)/python -m benchmarks.solve $(ARGS)

bench-peers: $(VENV)/.bench
	$(BIN)/python -m benchmarks.peers $(ARGS)

bench-scale: $(VENV)/.bench
	$(BIN)/python -m benchmarks.scale $(ARGS)

paper: $(VENV)/.base
	$(BIN)/python -m benchmarks.paper $(ARGS)

bench-parallel: $(VENV)/.bench
	$(BIN)/python -m benchmarks.parallel $(ARGS)

bench-ablation: $(VENV)/.base
	$(BIN)/python -m benchmarks.ablation $(ARGS)

bench-spellings: $(VENV)/.bench
	$(BIN)/python -m benchmarks.spellings $(ARGS)

bench-fresh: $(VENV)/.base
	$(BIN)/python -m benchmarks.fresh $(ARGS)

clean:
	rm -rf .venv build dist .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "gdpc needs Python 3.11 or newer. Name one, as in: make PYTHON=python3.12 demo" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[kernels]"
	@touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
