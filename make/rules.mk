# The words that pipelines/*.mk are written in: dataset, records, run, same_run, table, view and figure.
ifneq ($(words $(PROFILE)) $(filter paper cpu quick smoke,$(PROFILE)),1 $(PROFILE))
$(error PROFILE is paper, cpu, quick or smoke, not '$(PROFILE)')
endif
ifneq ($(shell echo $(call quote,$(SEEDS)) | grep -Ex ' *([0-9]+ +)*[0-9]+ *' > /dev/null && echo ok),ok)
$(error SEEDS is a list of whole numbers, like "1 2 3", not '$(SEEDS)')
endif
ifneq ($(words $(SEEDS)),$(words $(sort $(SEEDS))))
$(error SEEDS names a seed twice: '$(SEEDS)')
endif

DATA := data/$(PROFILE)
RESULTS := results/$(PROFILE)
RUNS := $(RESULTS)/runs
PLOTS := figures/$(PROFILE)
PAPER_VALUES := pipelines/paper.tsv
UNPUBLISHED := $(filter quick smoke,$(PROFILE))
TABLES :=
FIGURES :=

DATA_FLAGS_smoke := --test-points 200
TRAIN_FLAGS_smoke := --steps 5
VIEW_FLAGS_smoke := --points 201

# $(call by_profile, PAPER, CPU) picks flags by profile.
by_profile = $(if $(filter paper,$(PROFILE)),$1,$2)

# Flags that beat a pipeline's own. The smoke profile shrinks whatever it finds, and the quick one cuts
# the cpu profile's training short.
LAST_FLAGS = $(if $(filter quick,$(PROFILE)),$(if $(filter fast linear 0,$1),,--steps 300 $(if $(filter --stop-at,$1),--stop-at 300))) \
             $(if $(filter smoke,$(PROFILE)),$(if $(filter --lattice,$1),--lattice 6) $(if $(filter fast,$1),--width 16 --rank 4) $(if \
                 $(filter --steps,$1),$(if $(filter 0,$1),,--steps 5) --width 16 --batch 32) $(if \
                 $(findstring deeponet,$1),--rank 16))

# Data and runs depend on a fingerprint of the numerical code, not on the programs' dates. So a
# new message, comment or plot costs no training. Every library file counts unless listed here.
NOT_NUMERICAL := tools/lib/report/% tools/lib/io/% tools/lib/export/% \
                 $(foreach name,cli error interrupt machine progress text version,tools/lib/base/$(name).%)
NUMERICAL := $(sort $(filter-out $(NOT_NUMERICAL),$(wildcard tools/lib/*/*.[ch] tools/lib/*/*/*.[ch]) \
                 $(if $(on_paper)$(RUNS_NEED),$(wildcard tools/lib/cuda/*.cu*))))
$(call stamp,$(DATA)/numerics,$(shell awk -f make/fingerprint.awk $(NUMERICAL) | cksum) \
             $(filter -f% -Ofast,$(LANGUAGE) $(CFLAGS)))

# Under -jN each run gets its share of the cores, and under a bare -j one core. A RUNNER sees to that
# by itself.
jobs = $(patsubst -j%,%,$(filter -j%,$(MAKEFLAGS)))
threads = $(if $(RUNNER),,$(if $(filter -j%,$(MAKEFLAGS)),--threads $(shell \
              n=$$(($$(nproc) / $(or $(jobs),1000000))); echo $$((n > 0 ? n : 1)))))

# Bars from several runs would overwrite each other, so under -j each prints nothing.
train = $(strip $(BIN)/train $1 $(addprefix --device ,$(device)) $(threads) $(if $(filter-out 1,$(jobs)),--quiet))

# $(call dataset, PROBLEM, FLAGS, EDIT) makes the dataset of pipelines/problems/PROBLEM.problem. The
# smoke profile first applies EDIT, a sed script, to the problem.
dataset = $(eval $(call dataset_rule,$(strip $1),$(strip $(DATA_FLAGS_$(PROFILE)) $2),$(if $(filter smoke,$(PROFILE)),$(strip $3))))
define dataset_rule
$$(call stamp,$(DATA)/$1.flags,$$(shell cksum < pipelines/problems/$1.problem) $$(strip $2 $3))
$(DATA)/$1.npz: $(DATA)/$1.flags $(DATA)/numerics | $(BIN)/gen-data
	$(strip $(if $3,sed '$3' pipelines/problems/$1.problem | $(BIN)/gen-data,$(BIN)/gen-data pipelines/problems/$1.problem) $2 -o $$@)
endef

# $(call records, NAME) makes the dataset of the paper's earthquake records. They have checksums, so
# where they came from does not make it stale.
RECORDS_FLAGS = $(if $(filter smoke,$(PROFILE)),--generate 12 --length 200,$(if $(PEER_FROM),--from $(call quote,$(PEER_FROM))))
records = $(eval $(call records_rule,$(strip $1)))
define records_rule
$$(call stamp,$(DATA)/$1.flags,records $(if $(filter smoke,$(PROFILE)),$(RECORDS_FLAGS)))
$(DATA)/$1.npz: $(DATA)/$1.flags $(DATA)/numerics | $(BIN)/fetch-peer
	$(BIN)/fetch-peer $$(RECORDS_FLAGS) -o $$@
endef

# $(call run, PROBLEM, NAME, FLAGS) trains the run PROBLEM.NAME, once for each of SEEDS, or of
# SEEDS_PROBLEM.NAME where that is set. $(call more_seeds, PROBLEM, NAME, SEEDS) adds to a run's seeds.
seeds_of = $(or $(SEEDS_$1),$(SEEDS))
run = $(eval FLAGS_$(strip $1).$(strip $2) := $(TRAIN_FLAGS_$(PROFILE)) $3 $(call LAST_FLAGS,$3))$(call \
          run_rules,$(strip $1),$(strip $1).$(strip $2),$(call seeds_of,$(strip $1).$(strip $2)))
more_seeds = $(call run_rules,$(strip $1),$(strip $1).$(strip $2),$(filter-out $(SEEDS),$3))
run_rules = $(foreach seed,$3,$(eval $(call run_rule,$1,$(RUNS)/$2.$(seed),$(strip $(FLAGS_$2) --seed $(seed)))))

# A run that was stopped goes on from its checkpoint, unless its data or flags are newer than that.
checkpoint = $(RESULTS)/checkpoints/$(@F)
CHECKPOINT_FLAGS :=
define run_rule
$$(call stamp,$2.flags,$$(strip $3))
$2.npz: $(DATA)/$1.npz $2.flags | $(BIN)/train $(RUNS_NEED)
	$(if $(SLOW_WARNING),@echo '$(SLOW_WARNING)' >&2)
	@mkdir -p $$(dir $$(checkpoint)) && { [ $$(checkpoint) -nt $$< ] && [ $$(checkpoint) -nt $2.flags ] || rm -f $$(checkpoint); }
	$$(strip $$(launcher) $$(call train,$$< $$(strip $3)) --checkpoint $$(checkpoint) --resume-if-any $$(CHECKPOINT_FLAGS)) -o $$@
	@rm -f $$(checkpoint) $$(checkpoint).part-* $$@.part-*
endef

# $(call same_run, PROBLEM, NAME, OTHER) makes PROBLEM.NAME a copy of the run PROBLEM.OTHER.
same_run = $(foreach seed,$(SEEDS),$(eval $(call same_run_rule,$(RUNS)/$(strip $1).$(strip $2).$(seed),$(RUNS)/$(strip $1).$(strip $3).$(seed))))
define same_run_rule
$1.flags $1.npz: $1.%: $2.%
	cp $$< $$@.part && mv $$@.part $$@
endef

run_files = $(foreach name,$1,$(foreach seed,$(or $2,$(call seeds_of,$(name))),$(RUNS)/$(name).$(seed).npz))

# Beside each table and figure is a list of its runs, with their checksums and how they are shortened.
DESCRIBER = $(addprefix pipelines/,describe.sh describe.awk protocol.awk protocols.tsv) $(BIN)/plot-prep
describe = mkdir -p $(@D) && sh pipelines/describe.sh $(BIN) $(filter %.npz,$^) > $@.part && mv $@.part $@

# On a CPU, a table that was asked for by name first says how long it will take.
FORECASTS := $(if $(GPU)$(RUNNER)$(UNPUBLISHED)$(ONLY_ASKING),,$(filter table-%,$(MAKECMDGOALS)))

# $(call table, N) compares the rows of table N in the paper's file with the runs that they name.
# Its title and notes are pipelines/captions/N.md, then N.PROFILE.md and PROFILE.md if they exist.
table = $(eval $(call table_rule,$(strip $1),$(call run_files,$(shell \
            awk -F'\t' '$$1 == "$(strip $1)" && $$6 != "-" && !seen[$$6]++ { print $$6 }' $(PAPER_VALUES)),$(SEEDS_table-$(strip $1)))))
captions = $(wildcard $(addprefix pipelines/captions/,$1.md $1.$(PROFILE).md $(PROFILE).md))
compare = $(BIN)/plot-prep table --paper $(PAPER_VALUES) --table $1 --profile $(PROFILE) \
          $(filter %.npz,$^)
define table_rule
TABLES += $1
RUNS_table-$1 := $2
$$(call stamp,$(RESULTS)/table-$1.inputs,$2 $(call captions,$1))
$(RESULTS)/table-$1.runs: $2 $(RESULTS)/table-$1.inputs $(DESCRIBER)
	@$$(describe)
$(RESULTS)/table-$1.tsv: $2 $(RESULTS)/table-$1.inputs $(PAPER_VALUES) $(BIN)/plot-prep
	$$(call compare,$1) --tsv -o $$@
$(RESULTS)/table-$1.md: $2 $(RESULTS)/table-$1.tsv $(RESULTS)/table-$1.runs $(call captions,$1) pipelines/shortened.awk
	@{ for caption in $(call captions,$1); do cat $$$$caption && echo; done && \
	    awk -f pipelines/shortened.awk $(RESULTS)/table-$1.runs && \
	    $$(call compare,$1); } > $$@.part && mv $$@.part $$@
.PHONY: forecast-$1
forecast-$1: $(if $(FORECASTS),$(2:.npz=.flags) $(sort $(foreach run,$2,$(DATA)/$(firstword $(subst ., ,$(notdir $(run)))).npz)) | $(PROGRAMS))
	$(if $(FORECASTS),@sh make/forecast.sh $(BIN) $(DATA) table-$1 $2)
table-$1: forecast-$1 $(RESULTS)/table-$1.md
	@echo && cat $(RESULTS)/table-$1.md
endef

# $(call view, N, VIEW, RUNS, FLAGS) prints the first seed of some runs as figure-N.VIEW.dat. To use
# a view twice in a figure, add a label, as in record.test.
view = $(eval $(call view_rule,$(PLOTS)/figure-$(strip $1),$(strip $2),$(call \
           run_files,$3,$(firstword $(SEEDS))),$(strip $4 $(VIEW_FLAGS_$(PROFILE)))))
define view_rule
$$(call stamp,$1.$2.inputs,$3 $$(strip $4))
$1.$2.dat: $3 $1.$2.inputs $(BIN)/plot-prep
	$(strip $(BIN)/plot-prep $(basename $2) $3 $4 -o $$@)
$1.png $1.pdf: $1.$2.dat
$1.runs: $3 $1.$2.inputs
RUNS_$(notdir $1) += $3
endef

# $(call figure, N) draws pipelines/plots/figure-N.gp from its views, as PNG and PDF.
figure = $(eval $(call figure_rule,$(strip $1)))
PLOT_LIBRARY := $(wildcard pipelines/plots/lib/*.gp)
plot = mkdir -p $(@D) && LC_ALL=C.UTF-8 GNUPLOT_LIB=pipelines/plots/lib \
       gnuplot -d -e "picture = '$@'" $1 > $@.part && mv $@.part $@
define figure_rule
FIGURES += $1
$(PLOTS)/figure-$1.runs: $(DESCRIBER)
	@$$(describe)
$(PLOTS)/figure-$1.png $(PLOTS)/figure-$1.pdf: pipelines/plots/figure-$1.gp $(PLOT_LIBRARY) $(PLOTS)/figure-$1.runs
	$$(call plot,pipelines/plots/figure-$1.gp)
figure-$1: $(PLOTS)/figure-$1.png $(PLOTS)/figure-$1.pdf
	@printf '%s\n' $$^
endef
