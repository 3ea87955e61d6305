# The trials behind the settings that the paper leaves out
.PHONY: tune
tune: $(PROGRAMS)
	@sh pipelines/tune.sh $(BIN) pipelines/trials.txt $(TRAIN_FLAGS_$(PROFILE))
