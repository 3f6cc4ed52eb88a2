PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test bench sweep identities notebooks lab

demo: $(READY)
	@$(BIN)/python examples/demo.py

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto --maxprocesses 4

bench: $(READY)
	$(BIN)/python benchmarks/speed.py

sweep: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.sweep --write

identities: $(READY)
	$(BIN)/python -m derivations --write

notebooks: $(READY)
	$(BIN)/python notebooks/build.py

lab: $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[lab]"
	$(BIN)/jupyter lab notebooks

$(READY): setup.cfg pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
