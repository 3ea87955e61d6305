# Section 3.2.3: the inverse Gray-Scott problem
$(call dataset, gray-scott,, s/from 0/from 3500/; s/grid 400/grid 64/; s/keep 200/keep 16/)

# The paper does not scale its outputs. On the cpu profile both rows have the same steps, and about
# the same arithmetic.
REACTION_PAPER := --steps 200000 --batch 10000
REACTION_STEPS := --steps 9000
REACTION_LATTICE := --scaling none $(call by_profile,$(REACTION_PAPER),$(REACTION_STEPS) --lattice 64$(comma)64$(comma)4)
REACTION_SCATTERED := --scaling none $(call by_profile,$(REACTION_PAPER),$(REACTION_STEPS) --batch 128)

# Tables 3.6 and 3.7
$(call run, gray-scott, dnn,   --model dnn   $(REACTION_SCATTERED))
$(call run, gray-scott, repnn, --model repnn $(REACTION_LATTICE))
$(call table, 3.6)
$(call table, 3.7)

$(call view, 3.11, data, gray-scott.repnn, --fix t=4000)
$(call figure, 3.11)

$(call view, 3.12, history,  gray-scott.repnn)
$(call view, 3.12, unknowns, gray-scott.repnn)
$(call figure, 3.12)

# The losses and batch sizes of the three equations
$(call table, C.1)
