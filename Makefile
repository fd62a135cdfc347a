PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint languages records clean

## Set up .venv, with every policy compiled.
install: .venv/.runs
	$(BIN)/dispatchd compile

## A simulated line, a broker, the daemon and the console. Try ARGS="--speed 30".
demo: .venv/.runs
	$(BIN)/dispatchd compile search
	$(BIN)/dispatchd demo $(ARGS)

## Tests that need Mosquitto, Chromium, an extra or DISPATCHD_DATA skip without them.
test: .venv/.develops install
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

## Refresh the template and the catalogues from the source, and count what is left to translate.
languages: .venv/.runs
	$(BIN)/python -m adapters.messages

## Write the plans that beat a DISPLIB record to records/. Needs DISPATCHD_DATA.
records: .venv/.runs
	$(BIN)/python -m benchmarks.displib_records $(ARGS)

clean:
	rm -rf .venv build dist

.venv/.runs: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.develops: .venv/.runs
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
