PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := $(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder

.PHONY: run quick test lint benchmark docs pictures pins

run: .venv/run.stamp
	$(BIN)/netcase serve $(ARGS)

quick: lint
	$(PYTEST) tests/engine -m "not slow" $(ARGS)

test: lint
	$(PYTEST) --cov $(ARGS)

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/dev.stamp
	$(BIN)/python -m tests.benchmarks $(ONLY)

docs: .venv/dev.stamp
	$(BIN)/python -m netcase.reference

pictures: .venv/dev.stamp
	$(BIN)/python -m dashboard.pictures
	$(BIN)/python -m tests.browser.pictures

# Needs uv. Add ARGS=--upgrade to move to newer versions.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Netcase needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Netcase into .venv; the first time takes a few minutes."
	$(INSTALL) -e .
	touch $@

.venv/dev.stamp: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Netcase and its test tools into .venv."
	$(INSTALL) -e '.[dev]'
	touch $@ .venv/run.stamp
