ifeq ($(OS),Windows_NT)
PYTHON ?= py
SCRIPTS := Scripts
else
PYTHON ?= python3
SCRIPTS := bin
endif
BIN := .venv/$(SCRIPTS)
LOWEST := .venv/lowest

.PHONY: demo test test-long test-lowest check bench replicate docs

demo: .venv/installed
	$(BIN)/hexp compare nk -e rational -e "adaptive(gain=0.3)" -e ble -e sac \
		-e "least_squares(gain=0.02)" -e "social(news=0.3)" --report demo.html

test-long: SELECTED := -m long
test test-long: .venv/installed
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[test]"
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(SELECTED)

# These reach the libraries that hexp leans on, and compile little.
LOWEST_TESTS := tests/test_installing.py tests/test_files.py tests/cli tests/data tests/report \
	tests/api/test_stored_work.py tests/kernel/compiled tests/parallel/test_callers.py \
	tests/estimation/test_posterior.py

# Old libraries are warned of changes in newer ones, which is no fault of hexp's.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/$(SCRIPTS)/python -m pip install -q -c $(LOWEST)/constraints.txt . \
		hypothesis packaging pytest pytest-xdist
	$(LOWEST)/$(SCRIPTS)/python -m pytest -q -n 2 --dist worksteal -W ignore::DeprecationWarning \
		-k "not arviz" $(LOWEST_TESTS)

check: .venv/installed
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev]"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed
	for name in social_learning one_period dispersed threads whole_process lower_bound determinacy_map large_model growth; do \
		echo "== $$name"; $(BIN)/python benchmarks/$$name.py || exit 1; done
	@echo "== hybrid"
	$(BIN)/python benchmarks/hybrid.py $(SW)
	@echo "== posterior_density"
	$(BIN)/python benchmarks/posterior_density.py $(SW)
	@echo "== medium_learning"
	$(BIN)/python benchmarks/medium_learning.py $(SW)

docs: .venv/installed
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[docs]"
	$(BIN)/python scripts/build_site.py

replicate: .venv/installed
	$(BIN)/hexp replicate $(if $(DATA),--data "$(DATA)") --report replication.html

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@
