# Not in the paper: the tuned preset against the clock. TUNED_ROWS, TUNED_MODELS and SEEDS choose a part of the
# table. TUNED_RUNS names its runs one by one, as ROW/MODEL.SEED.
TUNED_LIST := pipelines/tuned/rows.tsv
TUNED_SPECS := $(shell awk -F'\t' '!/^\#/ && n++ { print $$1 "," $$2 "," $$3 }' $(TUNED_LIST))
TUNED_ROWS ?= $(foreach spec,$(TUNED_SPECS),$(firstword $(subst $(comma), ,$(spec))))
TUNED_MODELS ?= repnn siren mff
TUNED_SEEDS := $(if $(filter file,$(origin SEEDS)),1 2 3,$(SEEDS))
TUNED_RUNS ?= $(foreach row,$(TUNED_ROWS),$(foreach model,$(TUNED_MODELS),$(TUNED_SEEDS:%=$(row)/$(model).%)))
TUNED := $(RESULTS)/tuned
SIGNALS := data/signals

$(call stamp,$(TUNED)/numerics,$(call numerics,tuned))

# The photograph comes with scikit-image.
SIGNAL_VENV := $(BUILD)/photo-venv
$(SIGNAL_VENV)/installed: pipelines/tuned/requirements.txt | $(AFTER_SETUP)
	$(PYTHON) -m venv $(SIGNAL_VENV)
	$(SIGNAL_VENV)/bin/pip install --quiet -r $<
	@touch $@

$(SIGNALS)/photograph.png $(SIGNALS)/notes.wav: pipelines/tuned/signals.py | $(SIGNAL_VENV)/installed
	@mkdir -p $(@D)
	$(SIGNAL_VENV)/bin/python -B $< $(basename $(@F)) $@

tuned_source = $(firstword $(filter $(SIGNALS)/$1.%,$(SIGNALS)/photograph.png $(SIGNALS)/notes.wav) $(foreach \
                   folder,tuned field problems,$(wildcard pipelines/$(folder)/$1.problem)))
tuned_reference = $(if $(findstring /field/,$(call tuned_source,$1)),$(REFERENCES)/$1.made)

# $(call tuned_rule, ROW, PROBLEM, FLAGS) makes $(TUNED)/ROW/MODEL.SEED.row, and leaves the run beside it.
define tuned_rule
$$(call stamp,$(TUNED)/$1.flags,$2 $3)
$(TUNED)/$1/%.row: $(call tuned_source,$2) $(call tuned_reference,$2) $(TUNED)/$1.flags $(TUNED)/numerics \
                   pipelines/tuned/measure.sh | $(PROGRAMS)
	@mkdir -p $$(@D)$(if $(call tuned_reference,$2), && cp $(REFERENCES)/$2.ref $$(@D)/$$*.ref)
	sh pipelines/tuned/measure.sh $(BIN) $$(@D)/$$* $1 $$(subst ., ,$$*) $$< $3 > $$@.part && mv $$@.part $$@
endef
tuned_row = $(eval $(call tuned_rule,$(word 1,$1),$(word 2,$1),$(or $(strip $(SMOKE_SOLVE)),--time-limit $(word 3,$1))))
$(foreach spec,$(TUNED_SPECS),$(call tuned_row,$(subst $(comma), ,$(spec))))

$(call own_table,tuned,$(TUNED_RUNS:%=$(TUNED)/%.row),tuned)

$(PLOTS)/figure-tuned.dat: $(RECORDS)/tuned.tsv pipelines/tuned/curves.awk
	@mkdir -p $(@D) && awk -f pipelines/tuned/curves.awk $< > $@.part && mv $@.part $@
$(call figure, tuned)
$(PLOTS)/figure-tuned.png $(PLOTS)/figure-tuned.pdf: $(PLOTS)/figure-tuned.dat

EXTRAS += tuned
