PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-long check bench replicate

demo: .venv/installed
	$(BIN)/hexp compare nk -e rational -e "adaptive(gain=0.3)" -e ble -e sac \
		-e "least_squares(gain=0.02)" -e "social(news=0.3)" --report demo.html

test-long: SELECTED := -m long
test test-long: .venv/installed
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[test]"
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(SELECTED)

check: .venv/installed
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev]"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed
	for name in social_learning one_period dispersed whole_process hybrid determinacy_map large_model; do \
		echo "== $$name"; $(BIN)/python benchmarks/$$name.py || exit 1; done
	@echo "== posterior_density"
	$(BIN)/python benchmarks/posterior_density.py $(SW)

replicate: .venv/installed
	$(BIN)/hexp replicate $(if $(DATA),--data "$(DATA)") --report replication.html

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@
