# `make` sets everything up and runs the main job. docs/commands.md lists the targets.
SPEC ?= vsr9
OUT ?= build
FLAGS ?=
TARGET =
PYTHON ?= python3

# Peers for `make crosscheck` and `make bench`. A check whose peer is not given says so and is skipped.
export REFERENCE DECK MAGIC MAGIC_TECH TT_TOOLS PDK_ROOT ALIGN ALIGN_PDK

BIN := .venv/bin
READY := .venv/.ready
RUN := $(BIN)/ranvier run --out "$(OUT)" $(FLAGS)
BUNDLED := $(sort $(wildcard specs/*.yaml))

.DEFAULT_GOAL := sim
.PHONY: setup layout drc lvs pex sim signoff tapeout all layouts test lint crosscheck bench clean

layout drc lvs pex sim: setup
	@$(RUN) --to $@ "$(SPEC)"

signoff: setup
	@$(RUN) --signoff "$(SPEC)"

tapeout: setup
	@$(BIN)/ranvier tapeout $(if $(TARGET),--target $(TARGET)) --out "$(OUT)" $(FLAGS) "$(SPEC)"

all: setup
	@$(RUN) $(BUNDLED)

layouts: setup
	@$(RUN) --to lvs $(BUNDLED)
	@mkdir -p layouts
	@rm -f layouts/*.gds layouts/*.png
	@for name in $(basename $(notdir $(BUNDLED))); do \
	    cp "$(OUT)/$$name/$$name.gds" "$(OUT)/$$name/$$name.png" layouts/ || exit; done

test: setup
	$(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p .venv/typing/ranvier
	@for part in flow cells sims; do ln -sfn "$(CURDIR)/$$part" .venv/typing/ranvier/$$part; done
	MYPYPATH=.venv/typing $(BIN)/mypy -p ranvier.flow -p ranvier.cells -p ranvier.sims

crosscheck: setup
	$(BIN)/pytest -q -n auto -rs crosscheck $(FLAGS)

bench: setup
	@status=0; for script in bench/bench_*.py; do $(BIN)/python $$script || status=1; done; exit $$status

setup: $(READY)
	@sh scripts/install-tools.sh

$(READY): pyproject.toml requirements.lock
	@PYTHON="$(PYTHON)" sh scripts/install-python.sh
	@touch $@

clean:  # all but the packages
	@[ ! -d build ] || find build -mindepth 2 -maxdepth 2 ! -name tapeout -exec rm -rf {} +
	@rm -f build/index.html
