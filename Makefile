PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

# Two workers with a thread pool each would only get in each other's way.
PYTEST := POLARS_MAX_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2

# Hydix waits for the disk after each file, and the tests write thousands. Use memory, if 2 GB of it are free.
HAS_MEMORY = $(shell test -w /dev/shm && df -Pk /dev/shm | awk 'NR == 2 && $$4 > 2000000')
IN_MEMORY = $(if $(HAS_MEMORY),TMPDIR=/dev/shm)

.PHONY: install demo test test-system lint pins

install: $(INSTALLED)

$(INSTALLED): pyproject.toml requirements.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Hydix needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint requirements.txt --editable '.[celery,sites,dev]'
	$(BIN)/python -m compileall -q hydix hydix_assets hydix_jobs
	touch $@

demo: $(INSTALLED)
	$(BIN)/hydix demo --home hydix-demo

test: $(INSTALLED)
	$(IN_MEMORY) $(PYTEST) --dist loadfile -o tmp_path_retention_policy=failed -m 'not system'

test-system: $(INSTALLED)
	$(PYTEST) --dist loadgroup -m system

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pins:
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate -o requirements.txt
