CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/installed
README_FIGURE := compression_leaderboard_rate_distortion.png
PUBLISHED_LIMIT_KB := 9765

.PHONY: demo test lint install publish

demo: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES) --configfile config/demo.yaml
	@echo "Open reports/demo/index.html"

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

install: $(INSTALLED)

$(INSTALLED): pyproject.toml envs/constraints.txt
	python3 -m venv .venv
	$(BIN)/pip install --quiet --constraint envs/constraints.txt --editable '.[dev]'
	touch $@

# The copy is made and measured aside, so that a failure leaves the published run as it was.
publish:
	@test -f reports/full/index.html || { echo "No reports/full: run the full study first."; exit 1; }
	rm -rf reports/.publishing
	mkdir reports/.publishing
	cd reports/full && cp -R index.html claims.csv tables figures/$(README_FIGURE) ../.publishing
	rm -f reports/.publishing/tables/.snakemake_timestamp
	@test "$$(du -sk reports/.publishing | cut -f1)" -le $(PUBLISHED_LIMIT_KB) \
		|| { echo "The run is over 10 MB, and was not published."; exit 1; }
	rm -rf reports/published
	mv reports/.publishing reports/published
