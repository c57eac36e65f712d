PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo docs gallery test

demo: .venv/.core
	@$(BIN)/permcirc compare

docs: .venv/.docs
	rm -rf docs/_build docs/api
	$(BIN)/sphinx-build -q --fail-on-warning --keep-going docs docs/_build/html
	@echo "Open docs/_build/html/index.html"

# Rerun the tutorial and every example, for the outputs and pictures that the manual keeps.
gallery: .venv/.dev
	$(BIN)/python docs/run_tutorial.py
	cd docs/gallery && for example in ../../examples/*.py; do ../../$(BIN)/python $$example || exit; done

test: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2 --dist worksteal

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

.venv/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@
