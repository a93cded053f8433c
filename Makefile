PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# pip compiles what it installs, but not a checkout, which every command would then compile afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report test lint manual reference bench soak validation

report: $(READY)
	@$(BIN)/sapstats render colon

test: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(if $(SWEEP),,-m "not sweep")

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

manual: $(READY)
	$(BIN)/python docs/_scripts/website.py

reference: $(READY)
	$(BIN)/python -m sapstats.scaffold.schemas
	$(BIN)/python docs/_scripts/reference.py

bench: $(READY)
	$(BIN)/python benchmarks/reports.py
	$(BIN)/python benchmarks/models.py
	$(BIN)/python benchmarks/visits.py
	$(BIN)/python benchmarks/preview.py

soak: $(READY)
	$(BIN)/python benchmarks/soak.py

validation: $(READY)
	$(BIN)/python -m benchmarks.validation

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	@touch $@
