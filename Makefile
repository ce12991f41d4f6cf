# `make demo` and `make test` each install what they need into .venv first.

PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11 python,\
	$(shell $(name) -c 'import sys; sys.version_info >= (3, 11) and print("$(name)")' 2>/dev/null)))
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint lock clean

demo: .venv/installed
	$(BIN)/ramflow demo

test: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Keeps the versions that are locked already; `make lock UPGRADE=--upgrade` takes the newest.
lock: .venv/pyvenv.cfg
	$(INSTALL) uv
	$(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --extra dev --extra dask \
		--extra postgres --no-annotate --custom-compile-command "make lock" --output-file requirements.lock $(UPGRADE)

clean:
	rm -rf .venv ramflow-output

.venv/pyvenv.cfg:
	$(if $(PYTHON),,$(error No Python 3.11 or later is on the PATH. Name one with PYTHON=/path/to/python))
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: .venv/pyvenv.cfg pyproject.toml requirements.lock
	@echo "Installing ramflow into .venv, which takes a minute or two."
	$(INSTALL) --constraint requirements.lock --editable .
	touch $@

# The old DuckDB lies apart: a test opens the results with it.
.venv/installed-dev: .venv/pyvenv.cfg pyproject.toml requirements.lock
	@echo "Installing ramflow and its test tools into .venv, which takes a minute or two."
	$(INSTALL) --constraint requirements.lock --editable ".[dev,dask,postgres]"
	$(INSTALL) --upgrade --no-deps --target .venv/duckdb-1 \
		'duckdb==1.0.0; python_version < "3.13"' 'duckdb<2; python_version >= "3.13"'
	touch .venv/installed $@
