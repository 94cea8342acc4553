PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-quick test-solver test-rest test-cluster test-browser test-oldest soak lint guarantees hunt bench study clean

# The default sweep. Pass overrides with ARGS, as in: make run ARGS="experiment=skew"
run: .venv/.installed
	$(BIN)/python -m runner sweep $(ARGS)

# The solver's tests run beside the others, which often wait for Ray. With ARGS, it is one call of pytest.
test: .venv/.dev
ifdef ARGS
	$(BIN)/python -m pytest $(ARGS)
else
	@$(MAKE) --no-print-directory --jobs 2 --keep-going test-solver test-rest
endif

# All but the tests that are marked slow
test-quick: .venv/.dev
	@PYTEST_ADDOPTS='-m "not slow"' $(MAKE) --no-print-directory test

test-solver: .venv/.dev
	nice $(BIN)/python -m pytest --quiet tests/wnsw

test-rest: .venv/.dev
	$(BIN)/python -m pytest --quiet --ignore tests/wnsw

# Sweeps on two hosts and a real Slurm, in namespaces. It needs root, and installs Debian's packages for them.
test-cluster: .venv/.dev
	$(BIN)/python -m tests.cluster.lab --slurm $(BIN)/python -m pytest tests/cluster $(ARGS)

# An answer's page in a real browser, on screen and printed. It needs Debian's chromium and poppler-utils.
test-browser: .venv/.dev
	$(BIN)/python -m pytest tests/wnsw/answers/in_browser.py $(ARGS)

# 100 random faults during sweeps on those hosts
soak: .venv/.dev
	$(BIN)/python -m tests.cluster.lab $(BIN)/python -m tests.cluster.soak $(ARGS)

# The tests, with each dependency at the oldest version that pyproject.toml allows
test-oldest: .venv-oldest/.installed
	.venv-oldest/bin/python -m pytest $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Each rival's guarantee against `exact`, on 1,000 instances, or as in ARGS="200 --method anari"
guarantees: .venv/.dev
	$(BIN)/python -m tests.wnsw.methods.guarantees $(ARGS)

# Small random instances against every allocation: 20,000 with rules and 20,000 without, or ARGS="--count N"
hunt: .venv/.dev
	$(BIN)/python -m tests.wnsw.hunts $(ARGS)

# All benchmarks, or some: make bench ARGS="gap optimum"
bench: .venv/.scip
	$(BIN)/python -m benchmarks $(ARGS)

# The sweeps behind docs/study.md, their reports, and its tables and figures
study: .venv/.installed
	$(BIN)/python -m benchmarks.study

clean:
	rm -rf .venv .venv-oldest

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wnsw needs Python 3.11 or newer: name one with PYTHON=")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev .venv/.scip: .venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@ .venv/.installed

.venv-oldest/.installed: pyproject.toml tests/oldest.py
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) tests/oldest.py > .venv-oldest/floors.txt
	.venv-oldest/bin/pip install --quiet --disable-pip-version-check --constraint .venv-oldest/floors.txt --editable '.[test]'
	touch $@
