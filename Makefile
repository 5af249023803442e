PYTHON ?= python3
DATA ?= examples/orders.csv
export DATA
BIN := .venv/bin

.PHONY: demo demo-neo4j install test test-quick test-lowest lint bench

demo: install
	$(BIN)/deltagraph build "$$DATA" --output demo.dg --min-delta auto
	$(BIN)/deltagraph query notable-patterns demo.dg --limit 10

demo-neo4j: install
	$(BIN)/deltagraph build examples/orders.csv --neo4j local --min-delta 20
	$(BIN)/deltagraph cypher --neo4j local \
	  'MATCH (d:Dataset {name: "orders"}) MATCH (p:Notable {lattice: d.lattice}) RETURN p.intent AS pattern, p.support AS rows, round(p.expected) AS by_chance, p.delta AS delta ORDER BY p.rank'

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses=2 --dist=loadgroup $(ARGS)

test-quick: .venv/installed-dev
	$(BIN)/pytest --numprocesses=2 -m 'not neo4j' tests/engine/test_oracle.py tests/discovery/test_counting.py \
	  tests/queries/test_against_the_oracle.py $(ARGS)

test-lowest: .venv-lowest/installed
	.venv-lowest/bin/pytest @tests/lowest.txt $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/pip install --quiet -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks.peers $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("deltagraph needs Python 3.11 or later. Run: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/installed

.venv-lowest/installed: pyproject.toml tests/lowest.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tests/lowest.py > .venv-lowest/requirements.txt
	.venv-lowest/bin/pip install --quiet --requirement .venv-lowest/requirements.txt --editable .
	@touch $@
