# Not in the paper: our steps beside the logs in its first author's two notebooks
$(call dataset, chirp2d)
$(call run, chirp2d, repnn, --model repnn)

# The cpu profile stops early on their schedule. The paper profile has the whole of it in table 3.6.
ifeq ($(PROFILE),paper)
$(call same_run, gray-scott, notebook, repnn)
else
$(call run, gray-scott, notebook, --model repnn $(REACTION) --stop-at 2000)
endif
$(call table, authors)
