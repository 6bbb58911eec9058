# `make` sets everything up and runs the main job. docs/using/commands.md lists the targets.
SPEC ?= vsr9
OUT ?= build
FLAGS ?=
TARGET =
OVER =
PYTHON ?= python3

# Peers for `make crosscheck` and `make bench`. A check whose peer is not given says so and is skipped.
export NGSPICE REFERENCE DECK MAGIC MAGIC_TECH NETGEN XSCHEM TT_TOOLS PDK_ROOT ALIGN ALIGN_PDK PUBLIC EARLIER CELL_LIBRARIES

# Names reach the shell in variables, so that neither it nor make takes any part of one for a command.
text = $(if $(filter file,$(origin $1)),$($1),$(value $1))
unexport SPEC OUT TARGET OVER
export spec := $(call text,SPEC)
export out := $(call text,OUT)
export target := $(call text,TARGET)
export over := $(call text,OVER)

BIN := .venv/bin
READY := .venv/.ready
RUN := $(BIN)/ranvier run --out "$$out" $(FLAGS)
BUNDLED := $(sort $(wildcard specs/*.yaml))

.DEFAULT_GOAL := sim
.PHONY: setup schematic layout drc lvs pex sim signoff signoffs sweep tapeout all layouts test test-long lint crosscheck bench bench-signoff accuracy effects clean

schematic layout drc lvs pex sim: setup
	@$(RUN) --to $@ "$$spec"

signoff: setup
	@$(RUN) --signoff "$$spec"

# OVER has a word for each key: OVER="params.w=2um,4um conditions.corners=tt,ss"
sweep: setup
	@set -f; $(BIN)/ranvier sweep $${over:+$$(printf ' --over %s' $$over)} --out "$$out" $(FLAGS) "$$spec"

signoffs: setup
	@$(BIN)/python scripts/signoffs.py --out "$$out" $(FLAGS)

tapeout: setup
	@$(BIN)/ranvier tapeout $${target:+--target "$$target"} --out "$$out" $(FLAGS) "$$spec"

all: setup
	@$(RUN) $(BUNDLED)

layouts: setup
	@$(RUN) --to lvs $(BUNDLED)
	@mkdir -p layouts
	@for name in $(basename $(notdir $(BUNDLED))); do \
	    cp "$$out/$$name/$$name.gds" "$$out/$$name/$$name.png" layouts/ || exit; done

# A container may export the path of its own packages, which would replace those of .venv.
signoffs test test-long lint crosscheck bench bench-signoff accuracy effects setup $(READY): export PYTHONPATH :=

# Hundreds of tests start a Python, and under PYTHONDONTWRITEBYTECODE each would compile the edited modules again.
test: setup
	@$(BIN)/python -m compileall -qq flow cells sims || true
	$(BIN)/pytest -q -n auto --dist worksteal -m "not long"

test-long: setup
	$(BIN)/pytest -q -n auto --dist worksteal -m long

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p .venv/typing/ranvier
	@for part in flow cells sims; do ln -sfn "$(CURDIR)/$$part" .venv/typing/ranvier/$$part; done
	MYPYPATH=.venv/typing $(BIN)/mypy -p ranvier.flow -p ranvier.cells -p ranvier.sims

crosscheck: setup
	$(BIN)/pytest -q -n auto --dist worksteal -rs crosscheck $(FLAGS)

bench: setup
	@status=0; for script in bench/bench_$(or $(ONLY),*).py; do $(BIN)/python $$script $(if $(ONLY),$(FLAGS)) || status=1; done; exit $$status

bench-signoff: setup
	@$(BIN)/python bench/whole_signoff.py "$$spec" $(FLAGS)

accuracy: setup
	@$(BIN)/python bench/changes.py "$$spec" --out "$$out" $(FLAGS)

effects: setup
	@$(BIN)/python bench/changes.py "$$spec" --out "$$out" --of resistance stress $(FLAGS)

setup: $(READY)
	@sh scripts/install-tools.sh

$(READY): pyproject.toml requirements.lock
	@PYTHON="$(PYTHON)" sh scripts/install-python.sh
	@touch $@

clean: $(if $(wildcard $(BIN)/ranvier),,$(if $(wildcard $(out)),$(READY)))  # what Ranvier wrote, but for the packages
	@[ ! -d "$$out" ] || $(BIN)/ranvier clean --out "$$out"
