PYTHON ?= python3
# More flags for the command: make run ARGS="--demo --port 8080"
ARGS ?=
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run install test test-slow lint bench openapi docs pin

run: $(VENV)/.runtime
	$(BIN)/relcast serve $(ARGS)

install: $(VENV)/.test

# The tests start many processes, and without cached bytecode each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

test: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow" $(ARGS)

test-slow: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist loadfile -m slow $(ARGS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

openapi: $(VENV)/.runtime
	$(BIN)/relcast openapi > openapi/relcast.json

docs: $(VENV)/.runtime
	$(BIN)/python docs/list_codes.py > docs/codes.md

# Needs uv. Keeps the versions that still satisfy pyproject.toml; add ARGS=--upgrade for the newest.
PIN := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml
pin:
	$(PIN) $(ARGS) -o requirements/runtime.txt
	$(PIN) $(ARGS) --extra test -c requirements/runtime.txt -o requirements/test.txt
	$(PIN) $(ARGS) --extra bench -c requirements/runtime.txt -o requirements/bench.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("relcast needs Python 3.11 or newer; try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: requirements/runtime.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -r $< -e .
	touch $@

$(VENV)/.test $(VENV)/.bench: $(VENV)/.%: requirements/%.txt $(VENV)/.runtime
	$(BIN)/pip install --quiet --disable-pip-version-check -r $<
	touch $@
