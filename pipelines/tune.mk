# The trials behind the settings that the authors leave out
.PHONY: tune
tune: $(PROGRAMS) $(if $(shell grep -s '^records' pipelines/trials.txt),$(DATA)/earthquake.npz)
	@sh pipelines/tune.sh $(BIN) pipelines/trials.txt $(DATA)/earthquake.npz $(TRAIN_FLAGS_$(PROFILE))
