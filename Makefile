PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint installs bench paper paper-quick soak

demo: .venv/run.installed
	$(BIN)/chebgrid run examples/book.csv --market examples/market.csv

test: .venv/test.installed
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/deptry .
	$(BIN)/mypy
	$(BIN)/lint-imports

installs:
	$(PYTHON) .ci/installs.py

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks.kernel
	$(BIN)/python -m benchmarks.grid
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.market_reading
	$(BIN)/python -m benchmarks.risk
	$(BIN)/python -m benchmarks.terms
	$(BIN)/python -m benchmarks.report
ifdef CHEBGRID_REFERENCE_DATA
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.repricing
	$(BIN)/python -m benchmarks.headline
	$(BIN)/python -m benchmarks.coverage
else
	@echo "Set CHEBGRID_REFERENCE_DATA to run the benchmarks on reference data too."
endif

paper: .venv/bench.installed
	$(BIN)/python -m benchmarks.paper

paper-quick: .venv/bench.installed
	$(BIN)/python -m benchmarks.paper --quick

soak: .venv/test.installed
	$(BIN)/python -m benchmarks.soak
	$(BIN)/python -m benchmarks.recovery

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".$(if $(filter run,$*),,[$*])"
	touch $@
