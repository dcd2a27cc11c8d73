# Each target installs what it needs into .venv or .tools. Only Python 3.11+ and make are assumed.
PYTHON ?= python3
PORT ?= 8080
SAM_PORT ?= 3000
# A PYTHON of another version than .venv's gets an environment of its own.
VERSION_OF = $(shell $(1) -c 'import sys; print(*sys.version_info[:2], sep=".")' 2>/dev/null)
VENV := .venv
ifneq ($(origin PYTHON),file)
ifneq ($(filter-out $(call VERSION_OF,$(PYTHON)),$(call VERSION_OF,.venv/bin/python)),)
VENV := .tools/python$(call VERSION_OF,$(PYTHON))
endif
endif
BIN := $(VENV)/bin
TRINO_SERVER := .tools/trino-434
PIP := -m pip install --quiet --disable-pip-version-check

.PHONY: dev sam-local install test test-slow test-sam-local check format e2e chaos trino iceberg fuzz bench openapi schema sql pins

dev: install
	@exec $(BIN)/inlet dev --port $(PORT)

# ARGS are passed on to `sam local start-api`.
sam-local: install .aws-sam/build/template.yaml
	@exec $(BIN)/python -m scripts.sam_local $(SAM_PORT) $(ARGS)

SOURCES = $(shell find functions layers -name __pycache__ -prune -o -print)
.aws-sam/build/template.yaml: template.yaml $(wildcard stacks/*.yaml) $(SOURCES) | install .tools/sam/installed
	$(BIN)/python -m scripts.sam build

install: $(VENV)/cli.installed

IN_PARALLEL := --numprocesses auto --maxprocesses 8 --dist worksteal
test: $(VENV)/dev.installed
	$(BIN)/pytest $(IN_PARALLEL) -m "not slow"

# Simulations, and tests at scale.
test-slow: $(VENV)/dev.installed
	$(BIN)/pytest $(IN_PARALLEL) -m slow

test-sam-local: $(VENV)/dev.installed .tools/sam/installed .tools/ric/installed
	$(BIN)/pytest tests/sam_local

check: $(VENV)/dev.installed .tools/sam/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	for app in functions/*/app.py; do $(BIN)/mypy $$app || exit 1; done
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m scripts.sam validate --lint
	$(BIN)/python -m scripts.sam validate --lint --template stacks/saved-queries.yaml
	$(BIN)/python -m scripts.sam validate --lint --template stacks/clean-tables.yaml
	$(BIN)/python -m scripts.sam validate --lint --template stacks/compressed-records.yaml
	$(BIN)/python -m scripts.sam validate --lint --template stacks/forwarder.yaml

format: $(VENV)/dev.installed
	$(BIN)/ruff check --fix-only --quiet
	$(BIN)/ruff format

e2e: $(VENV)/dev.installed .tools/sam/installed .tools/ministack/installed .tools/ric/installed
	$(BIN)/pytest tests/e2e

chaos: $(VENV)/dev.installed
	$(BIN)/python -m tests.chaos --events 100000 --seed $(or $(SEED),1)
	$(BIN)/python -m tests.clean --events 1000000 --seed $(or $(SEED),1)
	$(BIN)/python -m tests.forwarding --events 100000 --seed $(or $(SEED),1)

trino: .tools/chdb/installed .tools/trino/installed $(TRINO_SERVER)/installed .tools/sam/installed .tools/ministack/installed
	PYTHONPATH=layers/core:cli:functions/clean_tables:functions/forwarder .tools/trino/bin/pytest tests/trino $(ARGS)

# Its name in 0.2.0.
iceberg: trino

fuzz: $(VENV)/fuzz.installed
	$(BIN)/python -m tests.wire.fuzz -max_total_time=$(or $(FUZZ_SECONDS),60) -seed=1

# PUBLISH=1 also rewrites the figures and the chart in docs/design/performance.md.
# The layer has no awscrt, so botocore must not sign with it here.
bench: .tools/chdb/installed .tools/sam/installed .tools/bench/installed
	BOTO_DISABLE_CRT=true PYTHONPATH=layers/core:cli:functions/clean_tables:functions/forwarder .tools/bench/bin/python -m benchmarks $(if $(PUBLISH),--publish) $(ONLY)

openapi: $(VENV)/dev.installed
	$(BIN)/python -m scripts.openapi > docs/openapi.json

schema: $(VENV)/dev.installed
	$(BIN)/python -m scripts.schema > docs/inlet.schema.json

sql: $(VENV)/dev.installed
	$(BIN)/python -m scripts.sql

# Needs uv. Add UPGRADE=--upgrade to move to the newest versions.
COMPILE := uv pip compile --quiet --no-header --no-annotate
pins:
	$(COMPILE) $(UPGRADE) --universal --python-version 3.11 pyproject.toml requirements/dev.in -o requirements/dev.txt
	$(COMPILE) --universal --python-version 3.11 pyproject.toml -c requirements/dev.txt -o requirements/cli.txt
	$(COMPILE) --python-version 3.13 requirements/layer.in -c requirements/dev.txt -o layers/core/requirements.txt
	$(COMPILE) --python-version 3.13 requirements/scheduled.in -c requirements/dev.txt -o functions/requirements.txt
	$(COMPILE) --python-version 3.13 benchmarks/baseline/requirements.in -c requirements/dev.txt -o benchmarks/baseline/requirements.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Inlet needs Python 3.11 or later. Try: make PYTHON=python3.13")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/cli.installed: requirements/cli.txt pyproject.toml | $(BIN)/python
	@echo "Installing into $(VENV). This takes about a minute, once."
	$(BIN)/python $(PIP) -r $< -e .
	@touch $@

$(VENV)/dev.installed: requirements/dev.txt $(VENV)/cli.installed
	$(BIN)/python $(PIP) -r $<
	@touch $@

$(VENV)/fuzz.installed: requirements/fuzz.txt $(VENV)/dev.installed
	$(BIN)/python $(PIP) -r $<
	@touch $@

# It brings its own Java.
CONDA = $(firstword $(foreach each,micromamba mamba conda,$(shell command -v $(each))))
$(TRINO_SERVER)/installed:
	@test -n "$(CONDA)" || { echo "Trino comes from conda-forge: install micromamba or conda."; exit 1; }
	rm -rf $(TRINO_SERVER)
	$(CONDA) create --yes --quiet --prefix $(abspath $(TRINO_SERVER)) --override-channels --channel conda-forge trino-server=434
	@touch $@

# These tools pin libraries against each other, so each has an environment of its own.
# Those that run the built layer need Lambda's own version of Python.
TOOL_PYTHON = $(PYTHON)
.tools/bench/installed .tools/ministack/installed .tools/ric/installed: TOOL_PYTHON = "$$($(PYTHON) layers/core/build.py --runtime)"
.tools/bench/installed: requirements/cli.txt
.tools/trino/installed: requirements/dev.txt
.tools/%/installed: requirements/%.txt
	$(TOOL_PYTHON) -m venv --clear .tools/$*
	.tools/$*/bin/python $(PIP) -r $<
	@touch $@
