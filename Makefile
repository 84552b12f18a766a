# The flags are not in .SHELLFLAGS, which the make of macOS ignores.
SHELL := bash -o pipefail -e
.DELETE_ON_ERROR:
.PHONY: bytecode demo demo-plane-waves demo-false-beds test lint bench accuracy papers figures reference sample-data fuzz install-check test-floors

PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
SEISTOOL := $(BIN)/seistool

demo: bytecode
	mkdir -p build/demo
	$(SEISTOOL) model --example streamer -o build/demo/shots.sgy
	PATH="$(CURDIR)/$(BIN):$$PATH" $(MAKE) -j 2 -C build/demo -f ../../examples/streamer.mk
	@echo "The figures are build/demo/{stack,quality,velocity,image}.png"

demo-plane-waves: .venv/base
	mkdir -p build/demo
	$(SEISTOOL) model configs/marine.toml -o build/demo/pz.sgy --emit reflectivity=build/demo/truth.sgy
	$(SEISTOOL) decompose build/demo/pz.sgy --emit up -o build/demo/up.sgy
	$(SEISTOOL) marchenko build/demo/pz.sgy -o build/demo/after.sgy
	$(SEISTOOL) compare build/demo/after.sgy build/demo/truth.sgy --tolerance 0.02
	$(SEISTOOL) plot build/demo/{up,after,truth}.sgy --time 0:3 -o build/demo/plane_waves.png \
	  --label "before: upgoing field" --label "after: seistool marchenko" --label "true reflectivity"
	@echo "The figure is build/demo/plane_waves.png"

demo-false-beds: .venv/base
	mkdir -p build/beds
	$(SEISTOOL) model examples/false_beds.toml --emit reflection -o build/beds/shots.sgy \
	  --emit velocity=build/beds/v.sgy --emit impedance=build/beds/earth.sgy --positions 0:1600:8 --dz 2
	for stage in migrate marchenko; do $(SEISTOOL) $$stage build/beds/shots.sgy --emit image \
	  --velocity-model build/beds/v.sgy --dz 8 --zmax 1040 -o build/beds/$$stage.sgy; done
	$(SEISTOOL) plot build/beds/{earth,migrate,marchenko}.sgy --depth 0:1040 --clip 96 \
	  --label "the earth: four interfaces" --label "seistool migrate: false beds at 650 to 850 m" \
	  --label "seistool marchenko --emit image" -o build/beds/false_beds.png
	@echo "The figure is build/beds/false_beds.png"

# Each core has a worker, so threads of BLAS would only wait for one another.
test: .venv/test bytecode
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

lint: .venv/lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: .venv/bench .venv/test bytecode
	$(BIN)/python -m benchmarks.run

accuracy: .venv/test
	for script in benchmarks/accuracy_*.py; do $(BIN)/python -m benchmarks.$$(basename $$script .py); echo; done

papers: .venv/base
	$(BIN)/python papers/run.py

figures: demo demo-plane-waves demo-false-beds papers
	cp build/demo/{stack,velocity,image,plane_waves}.png build/beds/false_beds.png docs/figures

reference: .venv/base
	$(BIN)/python -m seistool.cli.reference > docs/commands.md

sample-data: .venv/base
	$(SEISTOOL) model configs/marine.toml --angles 0:25:5 -o sample_data/pz.sgy \
	  --emit reflectivity=sample_data/reflectivity.sgy --emit velocity=sample_data/velocity.sgy
	$(SEISTOOL) model configs/poot_layers.toml --emit reflection -o sample_data/reflection.sgy
	$(SEISTOOL) model configs/marine.toml --offsets 0:1500:25 --samples 400 --emit pressure \
	  -o sample_data/shot.su

fuzz: .venv/test
	for reader in segy text config; do $(BIN)/python -m tests.fuzz $$reader 600; done

install-check: .venv/base
	bash .ci/install-check pip-wheel pip-git uv-wheel uv-git

test-floors: .venv/uv
	$(BIN)/uv venv --clear --python $(BIN)/python build/floors
	$(BIN)/uv pip install --python build/floors --compile-bytecode --resolution lowest-direct -e ".[test]"
	build/floors/bin/pytest -n auto

# Where Python may not write it, each command would compile the checkout anew.
bytecode: .venv/base
	$(BIN)/python -m compileall -q seistool

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/uv: .venv/base
	$(BIN)/python -m pip install --quiet uv
	touch $@

# The extras of pyproject.toml.
.venv/test .venv/lint .venv/bench .venv/mpi: .venv/%: .venv/base
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
