# The main job in about a minute: appendix B's small network on sin 30 pi x, for fewer steps;
# and then the fast preset
DEMO_FLAGS ?= --width 100 --batch 128 --lr 1e-3 --steps 20000
DEMO_MODELS := dnn repnn fast
DEMO_RUNS := $(DEMO_MODELS:%=results/demo/%.npz)

$(call stamp,results/demo/flags,$(DEMO_FLAGS))
$(DEMO_RUNS): results/demo/%.npz: results/demo/flags $(BIN)/gen-data $(BIN)/train
	$(BIN)/gen-data sin30 | $(call train,$(if $(filter fast,$*),--preset fast,--model $* $(DEMO_FLAGS))) -o $@

figures/demo/demo.slice.dat: $(DEMO_RUNS) $(BIN)/plot-prep
	@mkdir -p $(@D)
	$(BIN)/plot-prep slice $(DEMO_RUNS) -o $@

figures/demo/demo.png: pipelines/plots/demo.gp figures/demo/demo.slice.dat $(PLOT_LIBRARY)
	$(call plot,$<)

.PHONY: demo
demo: figures/demo/demo.png $(BIN)/eval
	@for run in $(DEMO_RUNS); do echo && echo "$(BIN)/eval $$run" && $(BIN)/eval $$run || exit; done
	@echo && echo "The fits are drawn in $<"
