# Section 3.2.1: the Klein-Gordon equation
$(call dataset, klein-gordon)

# On a core, most baselines get a fifth of the steps, and about the same arithmetic in each.
WAVE_LATTICE := --steps 10000 --lattice 24,768
WAVE_SCATTERED := --steps 10000 --batch 320

# Table 3.4, with MFF's frequencies read both ways
$(call run, klein-gordon, dnn,      --model dnn,                             $(WAVE_SCATTERED))
$(call run, klein-gordon, mff1,     $(MFF_AS_RUN) --gamma 1$(comma)1,         $(WAVE_LATTICE))
$(call run, klein-gordon, mff2,     $(MFF_AS_RUN) --gamma 1$(comma)180)
$(call run, klein-gordon, mff3,     $(MFF_AS_RUN) --gamma 300$(comma)300)
$(call run, klein-gordon, mff1-2pi, $(MFF_AS_PRINTED) --gamma 1$(comma)1,     $(WAVE_LATTICE))
$(call run, klein-gordon, mff2-2pi, $(MFF_AS_PRINTED) --gamma 1$(comma)180,   $(WAVE_LATTICE))
$(call run, klein-gordon, mff3-2pi, $(MFF_AS_PRINTED) --gamma 300$(comma)300, $(WAVE_LATTICE))
$(call run, klein-gordon, repnn,    --model repnn)
$(call table, 3.4)

$(foreach name, dnn mff1 mff1-2pi mff2-2pi mff3-2pi, $(call budget, klein-gordon, $(name)))
$(foreach name, mff2 mff3 repnn, $(call budget, klein-gordon, $(name), $(WAVE_LATTICE)))
$(call budget_table, 3.4)

# The exact solution needs no training.
$(call run, klein-gordon, start, --width 2 --steps 0)
$(call view, 3.8, grid, klein-gordon.start, --along t$(comma)x --points 901, 1 2 4)
$(call figure, 3.8)

$(call view, 3.9, grid, $(addprefix klein-gordon.,dnn mff1 mff2 mff3 repnn), --along t$(comma)x --points 601, 1 2 5)
$(call figure, 3.9)
