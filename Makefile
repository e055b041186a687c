CORES ?= all
BIN := .venv/bin
PYTHON ?= python3
INSTALLED := .venv/installed
DEVELOPING := .venv/developing
UV := $(shell command -v uv)
README_FIGURE := diagnostic_fidelity_answer.png
PUBLISHED_LIMIT_KB := 9765

.PHONY: demo test lint firmware docs install publish

demo: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES) --configfile config/demo.yaml
	@echo "Open reports/demo/index.html"

test: $(DEVELOPING)
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(DEVELOPING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

# The C code's linter, and its tests under the sanitizers. It needs a C compiler and clang-tidy.
firmware:
	$(MAKE) -C firmware check

# Each example draws its tutorial's picture.
docs: $(DEVELOPING)
	for example in examples/*.py; do $(BIN)/python $$example docs/tutorials || exit 1; done
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build
	@echo "Open site/index.html"

install: $(INSTALLED)

# uv is many times quicker than pip, and shares its files between environments.
ifdef UV
CREATE := "$(UV)" venv --quiet --allow-existing --python $(PYTHON) .venv
ADD := "$(UV)" pip install --compile-bytecode --python $(BIN)/python
else
CREATE := $(PYTHON) -m venv .venv
ADD := $(BIN)/python -m pip install
endif

$(INSTALLED): pyproject.toml envs/constraints.txt
	$(CREATE)
	$(ADD) --quiet --constraint envs/constraints.txt --editable .
	touch $@

$(DEVELOPING): $(INSTALLED)
	$(ADD) --quiet --constraint envs/constraints.txt --editable '.[dev,docs,judges]'
	touch $@

# The copy is made and measured aside, so that a failure leaves the published run as it was.
publish:
	@test -f reports/full/index.html || { echo "No reports/full: run the full study first."; exit 1; }
	rm -rf reports/.publishing
	mkdir reports/.publishing
	cd reports/full && cp -R index.html claims.csv tables run.json figures/$(README_FIGURE) ../.publishing
	rm -f reports/.publishing/tables/.snakemake_timestamp
	@test "$$(du -sk reports/.publishing | cut -f1)" -le $(PUBLISHED_LIMIT_KB) \
		|| { echo "The run is over 10 MB, and was not published."; exit 1; }
	rm -rf reports/published
	mv reports/.publishing reports/published
