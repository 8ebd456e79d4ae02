PYTHON ?= python3
VENV ?= .venv
EXTRAS ?= mpi,dev
export PATH := $(abspath $(VENV))/bin:$(PATH)
comma := ,
INSTALLED := $(VENV)/installed-$(subst $(comma),-,$(EXTRAS))

.PHONY: install demo test test-slow test-all lint reference

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	test -x $(VENV)/bin/uv || { $(PYTHON) -m venv $(VENV) && $(VENV)/bin/pip install --quiet uv; }
	$(VENV)/bin/uv pip install --quiet --python $(VENV)/bin/python --compile-bytecode --editable '.[$(EXTRAS)]'
	touch $@

demo:
	$(MAKE) --no-print-directory install EXTRAS=mpi
	@echo "The demo is only 10 model years long: it shows every stage, not a climate in equilibrium."
	$(VENV)/bin/esm plan demo
	$(VENV)/bin/esm run demo
	$(VENV)/bin/esm status runs/demo
	@echo "Open runs/demo/report/index.html in a browser."

test: install
	$(VENV)/bin/pytest -m "not slow" -n 2 --dist loadfile

test-slow: install
	$(VENV)/bin/pytest -m slow

test-all: test test-slow

reference: install
	$(VENV)/bin/python docs/generate.py

lint: install
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports
