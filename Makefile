PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test check benchmarks replicate

demo: .venv/installed
	$(BIN)/hexp compare nk -e rational -e "adaptive(gain=0.3)" -e ble -e sac \
		-e "least_squares(gain=0.02)" -e "social(news=0.3)" --report demo.html

test: .venv/installed
	$(BIN)/python -m pytest -q

check: .venv/installed
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev]"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed
	for name in social_learning hybrid determinacy_map dispersed large_model memory_and_cache; do \
		$(BIN)/python benchmarks/$$name.py || exit 1; done

replicate: .venv/installed
	$(BIN)/hexp replicate --report replication.html

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[test]"
	touch $@
