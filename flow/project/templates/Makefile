SPEC = $(wildcard *.yaml *.yml)
OUT = build
FLAGS =
TARGET =

-include local.mk
RANVIER ?= $(if $(shell command -v ranvier),ranvier,$(or $(INSTALLED),ranvier))

.DEFAULT_GOAL := sim
.PHONY: layout drc lvs pex sim signoff fresh check baseline tapeout clean

layout drc lvs pex sim:
	@$(RANVIER) run --to $@ --out "$(OUT)" $(FLAGS) $(SPEC)

signoff:
	@$(RANVIER) run --signoff --out "$(OUT)" $(FLAGS) $(SPEC)

# A renamed or deleted spec must not leave a verdict behind. Finished work stays in the cache.
fresh:
	@rm -f "$(OUT)"/*/results.json
	@$(MAKE) --no-print-directory sim

check: fresh
	@status=0; for earlier in $(wildcard baseline/*.json); do \
	    $(RANVIER) compare "$$earlier" "$(OUT)/$$(basename "$$earlier" .json)" || status=1; done; exit $$status

baseline: fresh
	@mkdir -p baseline
	@for results in "$(OUT)"/*/results.json; do \
	    cp "$$results" "baseline/$$(basename "$$(dirname "$$results")").json" || exit; done

tapeout:
	@for spec in $(SPEC); do \
	    $(RANVIER) tapeout $(if $(TARGET),--target $(TARGET)) --out "$(OUT)" $(FLAGS) "$$spec" || exit; done

clean:  # all but the packages
	@[ ! -d "$(OUT)" ] || find "$(OUT)" -mindepth 2 -maxdepth 2 ! -name tapeout -exec rm -rf {} +
	@rm -f "$(OUT)/index.html"
