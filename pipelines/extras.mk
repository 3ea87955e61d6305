# Not in the paper: what --preset fast makes of its problems, and of Burgers' equation
$(call stamp,$(DATA)/burgers.flags,$(shell cat pipelines/cole-hopf.awk pipelines/problems/burgers.problem | cksum) $(DATA_FLAGS_$(PROFILE)))
$(DATA)/burgers.npz: $(DATA)/burgers.flags $(DATA)/numerics | $(BIN)/gen-data
	awk -f pipelines/cole-hopf.awk pipelines/problems/burgers.problem | $(strip $(BIN)/gen-data $(DATA_FLAGS_$(PROFILE))) -o $@

QUICK_PROBLEMS := sin100 multiscale50 multiscale160 chirp4d klein-gordon helmholtz
$(foreach name,$(QUICK_PROBLEMS),$(eval SEEDS_$(name).fast := $(sort $(SEEDS) 1 2 3)))
$(foreach name,$(QUICK_PROBLEMS) gray-scott earthquake burgers,$(call run, $(name), fast, --preset fast))
$(call table, fast)

$(call view, fast, pace, sin100.repnn sin100.fast chirp4d.repnn chirp4d.fast \
                         klein-gordon.repnn klein-gordon.fast helmholtz.repnn helmholtz.fast)
$(call figure, fast)
$(PLOTS)/figure-fast.png $(PLOTS)/figure-fast.pdf: $(PAPER_VALUES)

# Not in the paper either: its three one-dimensional results, over five seeds
SEEDS_table-seeds := 1 2 3 4 5
$(foreach name,sin100 multiscale50 multiscale160,$(call more_seeds, $(name), repnn, $(SEEDS_table-seeds)))
$(call table, seeds)

EXTRAS += fast seeds
