PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
SMOKE := tests/solvers/test_milp.py tests/solvers/forest/test_solvers.py tests/solvers/restoration/test_planner.py \
	tests/plant_models/test_files.py tests/gridmend/studies/test_solve.py tests/gridmend/cli/test_cli.py \
	tests/gridmend/console/test_commands.py

.PHONY: demo test test-lowest kernels bytecode lint clean

demo: .venv/installed
	$(BIN)/gridmend demo $(ARGS)

# Many tests wait for other processes, so there are more workers than a small machine has cores.
test: kernels bytecode
	$(BIN)/pytest -n 4 --dist worksteal $(ARGS)

# Each solver, the demo, the console and the importers, on the lowest versions that pyproject.toml allows.
# Its numba is another version, which would overwrite the usual cache.
test-lowest: $(LOWEST)/installed
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/numba $(LOWEST)/bin/pytest $(or $(ARGS),$(SMOKE))

# Compiles the solvers once. Otherwise each test worker would, at the same time.
kernels: .venv/installed-dev
	$(BIN)/python -c 'from solvers import forest; forest.warm_up()' & \
	$(BIN)/python -c 'from solvers.restoration import auto; auto.warm_up()' && wait $$!

# The same for the Python modules that the tests import.
bytecode: .venv/installed-dev
	$(BIN)/pytest --collect-only --quiet >/dev/null || true

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf .venv $(LOWEST) .hypothesis .mypy_cache .pytest_cache .ruff_cache .import_linter_cache

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch .venv/installed $@

# pip cannot resolve to the lowest versions, and uv can.
$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python --resolution lowest-direct -r $< --editable .
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python httpx hypothesis psutil pytest pytest-asyncio pytest-timeout
	touch $@
