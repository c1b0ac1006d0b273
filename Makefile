PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PETASTORM := .venv-petastorm
LAYOUT := .build/layout
# Without cached bytecode, every Spark worker compiles torch anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: bench chromium demo test quick-jobs quick-udfs test-slow slow-story slow-others slow-petastorm lint types layout

$(READY): pyproject.toml conf/constraints.txt
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/pip install --quiet uv; }
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint conf/constraints.txt --editable '.[dev]'
	touch $@

$(PETASTORM)/.ready: $(READY) conf/constraints-petastorm.txt
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python $(PETASTORM)
	$(BIN)/uv pip install --quiet --python $(PETASTORM)/bin/python \
		--constraint conf/constraints-petastorm.txt --editable '.[petastorm,test]'
	touch $@

demo: $(READY)
	$(BIN)/rotorwatch demo

test: $(READY)
	$(MAKE) --jobs 2 --keep-going --output-sync quick-jobs quick-udfs

quick-jobs:
	$(BIN)/pytest -m 'not slow and not petastorm' --ignore tests/udfs

quick-udfs:
	$(BIN)/pytest -m 'not slow and not petastorm' tests/udfs

test-slow: $(READY) $(PETASTORM)/.ready chromium
	$(MAKE) --jobs 2 --keep-going --output-sync slow-story slow-others slow-petastorm

# Small Spark jobs keep about one core busy, so two groups run side by side.
slow-story:
	$(BIN)/pytest -m 'slow and story'

slow-others:
	$(BIN)/pytest -m 'slow and not story'

slow-petastorm:
	$(PETASTORM)/bin/pytest -m petastorm tests/udfs/learning/test_feeding.py

# The report is tested in a browser. Off Debian, install Chromium or Chrome yourself.
chromium:
	command -v chromium || command -v chromium-browser || command -v google-chrome || \
		$(if $(filter 0,$(shell id -u)),,sudo) sh -c \
		'apt-get update -qq && apt-get install -qq --no-install-recommends chromium fonts-liberation'

# docs/benchmarks.md says what each measures.
bench: $(READY)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint conf/constraints.txt --editable '.[bench]'
	for name in kernels model_cost fleet; do $(BIN)/python benchmarks/$$name.py || exit; done

lint: $(READY) layout
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=$(LAYOUT) $(BIN)/lint-imports --no-cache

types: $(READY) layout
	MYPYPATH=$(LAYOUT) $(BIN)/mypy -p rotorwatch

# mypy and import-linter follow the relative imports only in a folder laid out as the wheel is.
layout:
	rm -rf $(LAYOUT) && mkdir -p $(LAYOUT)/rotorwatch
	cp -Rp conf jobs udfs api/* $(LAYOUT)/rotorwatch/
