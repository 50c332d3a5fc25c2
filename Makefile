# Each target makes what it needs in .venv. Only Python 3.11+ and make are required.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# Python compiles only the modules that are used, once, which halves the time to install.
unexport PYTHONDONTWRITEBYTECODE
# The workers fill the cores already, so linear algebra takes one thread in each.
PYTEST = OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test validate examples install-check lint bench clean

demo: $(VENV)/has-base
	$(BIN)/kermack fit boarding-school --plot boarding-school.png

test: $(VENV)/has-test
	$(PYTEST) -m 'not slow and not example'

validate: $(VENV)/has-test
	$(PYTEST) -m slow

examples: $(VENV)/has-test
	$(PYTEST) --dist load -m example

install-check:
	$(PYTHON) tests/installation.py

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmarks

clean:
	rm -rf $(VENV) boarding-school.png

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "kermack needs Python 3.11 or later: try make PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --only-binary heyoka --editable '.[$*]'
	touch $@
