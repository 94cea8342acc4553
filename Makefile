PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint guarantees hunt bench study clean

# The default sweep. Pass overrides with ARGS, as in: make run ARGS="experiment=skew"
run: .venv/.installed
	$(BIN)/python -m runner sweep $(ARGS)

test: .venv/.dev
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Each rival's guarantee against `exact`, on 1,000 instances or as many as ARGS says
guarantees: .venv/.dev
	$(BIN)/python -m tests.wnsw.methods.guarantees $(ARGS)

# Small random instances against every allocation: 20,000 with rules and 20,000 without, or ARGS="--count N"
hunt: .venv/.dev
	$(BIN)/python -m tests.wnsw.hunts $(ARGS)

# All benchmarks, or some: make bench ARGS="gap optimum"
bench: .venv/.scip
	$(BIN)/python -m benchmarks $(ARGS)

# The sweeps and reports behind docs/study.md
study: .venv/.installed
	for name in rounding integrality_gap skew baselines; do \
		$(BIN)/python -m runner sweep experiment=$$name && $(BIN)/python -m runner report results/$$name || exit; \
	done

clean:
	rm -rf .venv

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wnsw needs Python 3.11 or newer: name one with PYTHON=")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev .venv/.scip: .venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@ .venv/.installed
