# Section 3.2.3: the inverse Gray-Scott problem
$(call dataset, gray-scott,, s/from 0/from 3500/; s/grid 400/grid 64/; s/keep 200/keep 16/)

# As in the authors' notebook
REACTION := --scaling none --sampling random --unknown-units plain --steps 200000 --batch 10000

# The cpu profile takes whole schedules of a fifth of the steps. RepNN has the full batch, from the cells of
# a fine lattice. That would save the plain network nothing, so it has small batches.
REACTION_LATTICE := --scaling none --unknown-units plain --steps 40000 --batch 10000 --log-every 250 \
                    --lattice 2000$(comma)2000$(comma)400
reaction = $(call by_profile,$(REACTION) --log-every 1000,$1)

# Tables 3.6 and 3.7
$(call run, gray-scott, dnn,   --model dnn   $(call reaction,$(REACTION) --steps 40000 --batch 320))
$(call run, gray-scott, repnn, --model repnn $(call reaction,$(REACTION_LATTICE)))
$(call table, 3.6)
$(call table, 3.7)

$(call view, 3.11, data, gray-scott.repnn, --fix t=4000)
$(call figure, 3.11)

$(call view, 3.12, history,  gray-scott.repnn)
$(call view, 3.12, unknowns, gray-scott.repnn)
$(call figure, 3.12)

# The losses and batch sizes of the three equations
$(call table, C.1)

# In no table, but still a target: initial weights that suit a short run on a coarse lattice
$(call run, gray-scott, repnn-tuned, --model repnn --scaling none --steps 20000 --nu-s 30 --nu-l 0.15 \
                                     --lr 6e-4 --lr-floor 0 --unknown-lr 3e-3 --lattice 72$(comma)72$(comma)12)
