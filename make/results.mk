# Targets over all the tables and figures that the pipelines declared.
TABLES := $(sort $(TABLES))
FIGURES := $(sort $(FIGURES))
ITEMS := $(TABLES:%=table-%) $(FIGURES:%=figure-%)

.PHONY: tables figures all publish verify report adopt $(ITEMS)
tables: $(addprefix table-,$(filter-out $(EXTRAS),$(TABLES)))
figures: $(addprefix figure-,$(filter-out $(EXTRAS),$(FIGURES)))
all: tables figures

# The experiments are in the paper's section 3, but are also known by the numbers 4.N.
define alias_rule
.PHONY: $2
$2: $1
	@echo "$(subst -, ,$2) is the paper's $(subst -, ,$1)"
endef
$(foreach item,$(filter table-3.% figure-3.%,$(ITEMS)),\
    $(eval $(call alias_rule,$(item),$(subst -3.,-4.,$(item)))))

PUBLISHED := published$(if $(filter paper,$(PROFILE)),/paper)
REMAKE := $(MAKE) # under another name, so that `make -n publish` does not run the recipe

# $(call publish_fresh, ITEM, FOLDER MADE IN, EXTENSIONS, FOLDER). What is published is written anew
# from its runs, so that no edit can come along.
publish_fresh = if [ ! -e $2/$1.$(firstword $3) ]; then :; elif $(REMAKE) -q $2/$1.$(firstword $3) 2> /dev/null; then \
                    rm $(addprefix $2/$1.,$3 runs) && $(REMAKE) $2/$1.$(firstword $3) > /dev/null && \
                    sh pipelines/publish.sh results/$(PUBLISHED)/manifest.tsv $2/$1.runs $4 $(addprefix $2/$1.,$3) && \
                    echo "published $1 in $4" || exit 1; \
                else echo "left out $1, which is stale: run make $1"; fi;

publish: $(filter-out publish verify report setup clean,$(MAKECMDGOALS))
ifneq ($(UNPUBLISHED),)
	@echo "the $(PROFILE) profile proves nothing, and is never published" >&2; exit 1
else
	@$(foreach n,$(TABLES),$(call publish_fresh,table-$n,$(RESULTS),md tsv,results/$(PUBLISHED)))
	@$(foreach n,$(FIGURES),$(call publish_fresh,figure-$n,$(PLOTS),png,figures/$(PUBLISHED)))
endif

# Of each table, the copy that was made here, unless that is stale and there is a published one.
published_table = $(if $(UNPUBLISHED),,$(wildcard results/$(PUBLISHED)/table-$1.tsv))
either_table = $(if $(and $1,$2),$$($(REMAKE) -q $1 2> /dev/null && echo $1 || echo $2),$1 $2)
verified = $(foreach n,$(TABLES),$(call either_table,$(wildcard $(RESULTS)/table-$n.tsv),$(call published_table,$n)))

verify: $(filter-out verify report setup clean,$(MAKECMDGOALS))
	@sh pipelines/verify.sh $(PROFILE) $(verified)

REPORT := results/$(PUBLISHED)/README.md
report: $(filter publish,$(MAKECMDGOALS))
	@[ -z "$(UNPUBLISHED)" ] && [ -d $(dir $(REPORT)) ] || \
	    { echo "nothing is published from the $(PROFILE) profile" >&2; exit 1; }
	@sh pipelines/report.sh $(PROFILE) $(PUBLISHED) $(TABLES:%=table-%) \
	    $$(printf 'figure-%s\n' $(FIGURES) | sort -V) > $(REPORT).part && mv $(REPORT).part $(REPORT)
	@echo $(REPORT)

# Takes over the runs of another tree, such as a frozen copy in which long runs were made.
adopt: $(PROGRAMS)
	$(if $(FROM),,$(error name the other tree, as in FROM=../frozen))
	@REMAKE='$(REMAKE)' sh make/adopt.sh $(BIN) $(call quote,$(FROM)) $(DATA) $(RUNS)
