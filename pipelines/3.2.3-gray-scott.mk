# Section 3.2.3: the inverse Gray-Scott problem
$(call dataset, gray-scott,, s/from 0/from 3500/; s/grid 400/grid 64/; s/keep 200/keep 16/)

# The paper does not scale its outputs. On the cpu profile both of its rows have the same steps, and
# about the same arithmetic. In so few steps the constants need a rate of their own.
REACTION_PAPER := --steps 200000 --batch 10000
REACTION_SHORT := --steps 9000 --lr 1e-4 --unknown-lr 3e-3
REACTION_CELLS := --lattice 72,72,12
reaction = --scaling none $(call by_profile,$(REACTION_PAPER),$(REACTION_SHORT) $1)

# Tables 3.6 and 3.7
$(call run, gray-scott, dnn,   --model dnn   $(call reaction,--batch 160))
$(call run, gray-scott, repnn, --model repnn $(call reaction,$(REACTION_CELLS)))

# Not in the paper: initial weights that suit a short run
$(call run, gray-scott, repnn-tuned, --model repnn --scaling none --steps 20000 --nu-s 30 --nu-l 0.15 \
                                     --lr 6e-4 --unknown-lr 3e-3 $(REACTION_CELLS))
$(call table, 3.6)
$(call table, 3.7)

$(call view, 3.11, data, gray-scott.repnn, --fix t=4000)
$(call figure, 3.11)

$(call view, 3.12, history,  gray-scott.repnn gray-scott.repnn-tuned)
$(call view, 3.12, unknowns, gray-scott.repnn)
$(call figure, 3.12)

# The losses and batch sizes of the three equations
$(call table, C.1)
