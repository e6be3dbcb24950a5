PYTHON ?= python3
DATA ?= ../shared
BIN := .venv/bin

.PHONY: demo test test-slow lint reference bench

demo: .venv/core
	$(BIN)/coilflow run sold-out-fortnight

test: .venv/all
	$(BIN)/pytest -q -n 2 --dist loadfile -m "not slow"

test-slow: .venv/all
	$(BIN)/pytest -q -n 2 --dist loadfile -m slow

lint: .venv/all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: .venv/all
	$(BIN)/python docs/make_reference.py

bench: .venv/bench
	$(BIN)/python benchmarks/works.py $(DATA)
	$(BIN)/python benchmarks/sequencing.py $(DATA)/data --peer --engine
	$(BIN)/python benchmarks/chain.py $(DATA) --seeds 2
	$(BIN)/python benchmarks/sold_out.py $(DATA)
	$(BIN)/python benchmarks/market.py $(DATA)
	$(BIN)/python benchmarks/temper_line.py $(DATA)/data/temper-line-log
	$(BIN)/python benchmarks/mid_term.py
	$(BIN)/python benchmarks/public_sets.py $(DATA) --peer
	$(BIN)/python benchmarks/xmpp.py
	$(BIN)/python benchmarks/xmpp.py --week $(DATA)/scenarios/works-1
	$(BIN)/python benchmarks/live.py $(DATA)/scenarios/works-1
	$(BIN)/python benchmarks/workbench.py $(DATA)/scenarios/works-1 --page
	$(BIN)/python benchmarks/workers.py
	$(BIN)/python benchmarks/disruptions.py damage $(DATA)/scenarios/sold-out-1
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/report.py
	$(BIN)/python benchmarks/process.py
	$(BIN)/python benchmarks/control.py

# The pinned versions are those tested on Python 3.11; later Pythons take the newest that fit.
PINS = $$($(BIN)/python -c 'import sys; print("-c constraints.txt" * (sys.version_info < (3, 12)))')

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core: EXTRAS =
.venv/all: EXTRAS = [dev,live,process,research,workbench]
.venv/bench: EXTRAS = [bench,dev,live,process,research,workbench]
.venv/core .venv/all .venv/bench: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS) -e '.$(EXTRAS)'
	touch $@
