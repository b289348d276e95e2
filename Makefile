# Every target sets up the virtual environment first. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: table1 test test-slow bytecode lint reproduce results bench

table1: .venv/.run
	$(BIN)/bftest simulate --config table1.yaml > /dev/null
	$(BIN)/bftest report results.csv --against table1

test: bytecode
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not slow"

test-slow: bytecode
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

# Where Python is told to keep none, each process that a test starts would compile the package again.
bytecode: .venv/.dev
	$(BIN)/python -m compileall -q bftest

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

reproduce: .venv/.dev
	.ci/reproduce

# The runs go to a scratch folder, so that simulate does not keep copies of the old files.
results: .venv/.run
	set -e; scratch=$$(mktemp -d); \
	for study in table1 table1-corrected; do \
		$(BIN)/bftest simulate --config $$study.yaml --output $$scratch/$$study.csv > /dev/null; \
	done; \
	$(BIN)/bftest report $$scratch/table1-corrected.csv --plot $$scratch/table1-corrected.png; \
	mv $$scratch/* results/; \
	$(BIN)/bftest test boston.csv --formula "medv ~ rm + lstat + ptratio + nox" --null "rm = 3" \
		--save-study $$scratch/plan.yaml > /dev/null; \
	$(BIN)/bftest simulate --config $$scratch/plan.yaml --output $$scratch/plan.csv > /dev/null; \
	$(BIN)/bftest report $$scratch/plan.csv --target 0.8 --plot results/boston-plan.png > /dev/null; \
	rm -r $$scratch

bench: .venv/.dev
	$(BIN)/python benchmarks/speed.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.run
