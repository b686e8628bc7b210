PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# These two environments lack the tools of development, which would hide a library that is not declared.
LOWEST := $(VENV)/lowest
PEERS := $(VENV)/peers

# Without this, each process would compile the sources anew, and those of the libraries too.
export PYTHONDONTWRITEBYTECODE =

# uv is many times quicker than pip, but only pip reads pip's settings, which may name a company's own index.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python --editable '$(1)' || \
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '$(1)'

.PHONY: run test lint docs gallery coverage bench bench-imports lowest setup environments

run: setup  ## Check the Yverdon frame, and leave its report and pictures in out/
	$(BIN)/verifem check yverdon/model-1 yverdon/model-2 yverdon/prestress --out out

test: setup $(VENV)/.dev
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev  ## Build the manual as a site in site/; a broken link is an error
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

gallery: setup  ## Solve the gallery's jobs, and rewrite their pictures and verdicts
	$(BIN)/python -m scripts.gallery

coverage: setup $(VENV)/.dev  ## The tests marked `study`, and the whole study of error bars and verdicts
	$(BIN)/python -m pytest -n auto --dist worksteal -m study
	$(BIN)/python -m benchmarks.consistency
	$(BIN)/python -m benchmarks.coverage

bench: $(PEERS)/.installed  ## Speed and memory beside peers
	@sh scripts/system-libraries.sh $(PEERS)/bin/python
	$(PEERS)/bin/python -m benchmarks

bench-imports: $(PEERS)/.installed  ## Import every benchmark, and all that it imports, where `make bench` runs it
	@sh scripts/system-libraries.sh $(PEERS)/bin/python
	$(PEERS)/bin/python -m scripts.import_benchmarks

# Two versions of Numba would overwrite each other's compiled code, if both kept it beside the sources.
lowest: $(LOWEST)/.installed  ## Run a case of each kind with the lowest versions that pyproject.toml allows
	@sh scripts/system-libraries.sh $(LOWEST)/bin/python
	NUMBA_CACHE_DIR="$(abspath $(LOWEST))/numba" $(LOWEST)/bin/python -m scripts.try_installation

setup: $(VENV)/.installed
	@sh scripts/system-libraries.sh $(BIN)/python

environments: $(VENV)/.dev $(LOWEST)/.installed $(PEERS)/.installed  ## Install the libraries of all the above

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/uv
	$(call install,.)
	touch $@

$(VENV)/.dev: $(VENV)/.installed | $(BIN)/uv
	$(call install,.[dev])
	touch $@

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check 'uv>=0.8'

$(PEERS)/.installed: pyproject.toml | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(PEERS)
	$(BIN)/uv pip install --quiet --python $(PEERS)/bin/python --editable '.[benchmark]'
	touch $@

# Only wheels are taken, so a later Python gets the lowest versions that were built for it.
$(LOWEST)/.installed: pyproject.toml | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python --resolution lowest-direct --only-binary :all: \
		--requirements pyproject.toml --extra pandas --extra dask
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python --no-deps --editable .
	touch $@
