# `make run` and `make test` set everything up first. Settings may be put in .env.
PYTHON ?= python3
BIN := .venv/bin
# Python compiles the few modules that are used as it needs them, which is quicker than all now.
PIP := $(BIN)/pip install --quiet --no-compile --disable-pip-version-check --constraint constraints.txt
UV := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt
# uv installs several times faster, but knows nothing of an index that pip is set to use.
install = { ! $(BIN)/pip config list | grep -q '\.index-url' && $(PIP) uv && $(UV) $(1); } || $(PIP) $(1)
PYTEST := $(BIN)/pytest --quiet --numprocesses 3 --dist loadfile --no-loadscope-reorder
unexport PYTHONDONTWRITEBYTECODE
# The voice extra is installed only if a model is named, in the environment or in .env.
VOICE := $(if $(QROUTE_VOICE_MODEL)$(shell grep -Es '^(export +)?QROUTE_VOICE_MODEL=.' .env),.venv/voice.installed)

.PHONY: run doctor kernels test test-faults test-quick lint bench

run: .venv/run.installed $(VOICE)
	@[ -n "$$NETWORK" ] || unset NETWORK; exec $(BIN)/qroute run

doctor: .venv/run.installed $(VOICE)
	@$(BIN)/qroute doctor

# Compiled once here, rather than by every test process at the same time.
kernels: .venv/dev.installed
	QROUTE_ENV_FILE=/dev/null $(BIN)/qroute plan --network demo --network demo-map \
		"from 12 Baker Street to Harbour"

test: kernels
	$(PYTEST) -m 'not faults'

test-faults: kernels
	$(PYTEST) -m faults

test-quick: .venv/dev.installed
	$(BIN)/pytest --quiet tests/unit

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/docker-compose --env-file .env.example config --quiet

bench: .venv/bench.installed
	QROUTE_ENV_FILE=/dev/null $(BIN)/python -m benchmarks "$(FEEDS)" $(PARTS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("qroute needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Making a Python environment in .venv"
	@$(PYTHON) -m venv .venv

.venv/run.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing qroute and its libraries, once"
	@$(call install,--editable .)
	@touch $@

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing the $* extra"
	@$(call install,--editable '.[$*]')
	@touch $@
