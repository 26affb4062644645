PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, and each would otherwise compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-image lint bench

demo: .venv/has-runtime
	$(BIN)/sparewatch demo $(ARGS)

# The tests run in a random order, whose default seed is in pyproject.toml. `make test SEED=7` tries another.
test: .venv/has-test
	$(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder $(if $(SEED),--randomly-seed=$(SEED)) $(ARGS)

test-image: .venv/has-test
	$(BIN)/pytest tests/deploy/built_image.py $(ARGS)

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-test
	$(BIN)/python benchmarks/run_all.py $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-runtime: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile -c constraints.txt -e .
	touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile -c constraints.txt -e ".[$*]"
	touch $@
