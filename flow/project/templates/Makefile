SPEC =
OUT = build
FLAGS =
TARGET =
OVER =

-include local.mk
RANVIER ?= $(if $(shell command -v ranvier),ranvier,$(or $(INSTALLED),ranvier))

# Names reach the shell in variables, so that neither it nor make takes any part of one for a command.
text = $(if $(filter file,$(origin $1)),$($1),$(value $1))
unexport SPEC OUT TARGET OVER
export spec := $(call text,SPEC)
export out := $(call text,OUT)
export target := $(call text,TARGET)
export over := $(call text,OVER)

# SPEC is one file, whatever its name, or several words. Without it, every spec in this folder is taken.
EACH = { if [ -e "$$spec" ]; then printf '%s\0' "$$spec"; elif [ -n "$$spec" ]; then printf '%s\0' $$spec; \
    else $(RANVIER) specs --null; fi; } | xargs -0

.DEFAULT_GOAL := sim
.PHONY: schematic layout drc lvs pex sim signoff sweep fresh check baseline tapeout clean

schematic layout drc lvs pex sim:
	@$(EACH) $(RANVIER) run --to $@ --out "$$out" $(FLAGS)

signoff:
	@$(EACH) $(RANVIER) run --signoff --out "$$out" $(FLAGS)

# OVER has a word for each key: OVER="params.w=2um,4um conditions.corners=tt,ss"
sweep:
	@set -f; set -- $${over:+$$(printf ' --over %s' $$over)}; set +f; \
	    $(EACH) -n 1 $(RANVIER) sweep "$$@" --out "$$out" $(FLAGS)

# A renamed or deleted spec must not leave a verdict behind. Finished work stays in the cache.
fresh:
	@$(RANVIER) clean --verdicts --out "$$out"
	@$(EACH) $(RANVIER) run --out "$$out" $(FLAGS)

check: fresh
	@status=0; for earlier in baseline/*.json; do [ ! -e "$$earlier" ] || \
	    $(RANVIER) compare "$$earlier" "$$out/$$(basename "$$earlier" .json)" || status=1; done; exit $$status

baseline: fresh
	@mkdir -p baseline
	@for results in "$$out"/*/results.json; do \
	    cp "$$results" "baseline/$$(basename "$$(dirname "$$results")").json" || exit; done

tapeout:
	@$(EACH) -n 1 $(RANVIER) tapeout $${target:+--target "$$target"} --out "$$out" $(FLAGS)

clean:  # what Ranvier wrote, but for the packages
	@$(RANVIER) clean --out "$$out"
