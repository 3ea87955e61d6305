# Section 3.2.1: the Klein-Gordon equation
$(call dataset, klein-gordon)

# On the cpu profile every row has the same steps, and about the same arithmetic.
WAVE_STEPS := --steps 8000
WAVE_LATTICE := $(call by_profile,,$(WAVE_STEPS) --lattice 24$(comma)768)
WAVE_SCATTERED := $(call by_profile,,$(WAVE_STEPS) --batch 320)

# Table 3.4
$(call run, klein-gordon, dnn,   --model dnn $(WAVE_SCATTERED))
$(call run, klein-gordon, mff1,  --model mff --gamma 1$(comma)1 $(WAVE_LATTICE))
$(call run, klein-gordon, mff2,  --model mff --gamma 1$(comma)180 $(WAVE_LATTICE))
$(call run, klein-gordon, mff3,  --model mff --gamma 300$(comma)300 $(WAVE_LATTICE))
$(call run, klein-gordon, repnn, --model repnn $(WAVE_LATTICE))
$(call table, 3.4)

# The exact solution needs no training.
$(call run, klein-gordon, start, --width 2 --steps 0)
$(call view, 3.8, grid, klein-gordon.start, --along t$(comma)x --points 901)
$(call figure, 3.8)

$(call view, 3.9, grid, $(addprefix klein-gordon.,dnn mff1 mff2 mff3 repnn), --along t$(comma)x --points 601)
$(call figure, 3.9)
