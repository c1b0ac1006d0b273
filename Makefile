PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PETASTORM := .venv-petastorm
SUPERSET := .venv-superset
LAYOUT := .build/layout
LAKE ?= demo
PORT ?= 8088
# Without cached bytecode, every Spark worker compiles torch anew.
unexport PYTHONDONTWRITEBYTECODE

SLOW := slow-demo slow-others slow-story slow-crashes slow-releases slow-platforms slow-petastorm

.PHONY: bench chromium dashboard demo docs wheel test quick-udfs quick-others test-slow $(SLOW) test-long test-hdfs lint types layout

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

$(SUPERSET)/.ready: conf/superset/requirements.txt | $(READY)
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python $(SUPERSET)
	$(BIN)/uv pip install --quiet --python $(SUPERSET)/bin/python --requirement $<
	touch $@

dashboard: $(SUPERSET)/.ready
	test "$(LAKE)" != demo || test -d demo/bi || $(BIN)/rotorwatch demo
	conf/superset/start.sh $(SUPERSET) "$(LAKE)" .build/superset $(PORT)

# For a cluster. It does not require pyspark, which pip would install over the runtime's own.
wheel:
	rm -rf .build/wheel && mkdir -p .build/wheel
	cp -Rp api conf jobs udfs README.md .build/wheel/
	grep -v '^    "pyspark' pyproject.toml > .build/wheel/pyproject.toml
	$(PYTHON) -m pip wheel --quiet --no-deps --wheel-dir dist .build/wheel

test: $(READY)
	$(MAKE) --jobs 2 --keep-going --output-sync quick-udfs quick-others

# The tests of udfs take about as long as all the others.
QUICK := -m 'not (slow or petastorm or hdfs)'

quick-udfs:
	$(BIN)/pytest $(QUICK) tests/udfs

quick-others:
	$(BIN)/pytest $(QUICK) --ignore tests/udfs

test-slow: $(READY) $(PETASTORM)/.ready chromium
	$(MAKE) --jobs 2 --keep-going --output-sync $(SLOW)

# Small Spark jobs keep about one core busy, so two groups run side by side, the longest first.
CRASHES := tests/deployment/test_crashes.py
PLATFORMS := tests/deployment/platforms
RELEASES := tests/deployment/test_releases.py
REST := $(addprefix --ignore ,$(CRASHES) $(PLATFORMS) $(RELEASES))

slow-crashes:
	$(BIN)/pytest -m 'slow and not long' $(CRASHES)

slow-platforms:
	$(BIN)/pytest -m 'slow and not long' $(PLATFORMS)

slow-releases:
	$(BIN)/pytest -m 'slow and not long' $(RELEASES)

slow-demo:
	$(BIN)/pytest -m 'demo_lake and not long' $(REST)

slow-story:
	$(BIN)/pytest -m 'slow and story and not long' $(REST)

slow-others:
	$(BIN)/pytest -m 'slow and not (demo_lake or story or long)' $(REST)

slow-petastorm:
	$(PETASTORM)/bin/pytest -m petastorm tests/udfs/learning/runtime/test_feeding.py

# Outside CI, to keep that within an hour. Run it before a release. Its test of hosts needs root and a JDK.
test-long: $(READY) $(SUPERSET)/.ready chromium
	$(BIN)/pytest -m long

# Outside CI. It needs a JDK.
test-hdfs: $(READY)
	$(BIN)/pytest -m hdfs $(PLATFORMS)

# The report is tested in a browser. Off Debian, install Chromium or Chrome yourself.
chromium:
	command -v chromium || command -v chromium-browser || command -v google-chrome || \
		$(if $(filter 0,$(shell id -u)),,sudo) sh -c \
		'apt-get update -qq && apt-get install -qq --no-install-recommends chromium fonts-liberation'

# About two hours. `python -m benchmarks` lists them; `make bench NAMES=failures` runs one.
bench: $(READY)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint conf/constraints.txt --editable '.[bench]'
	$(BIN)/python -m benchmarks $(or $(NAMES),all)

lint: $(READY) layout
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=$(LAYOUT) $(BIN)/lint-imports --no-cache

types: $(READY) layout
	MYPYPATH=$(LAYOUT) $(BIN)/mypy -p rotorwatch

docs: $(READY) layout
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

# mypy, import-linter and MkDocs follow the relative imports only in a folder laid out as the wheel is.
layout:
	rm -rf $(LAYOUT) && mkdir -p $(LAYOUT)/rotorwatch
	cp -Rp conf jobs udfs api/* $(LAYOUT)/rotorwatch/
