# Section 3.2.1: the Klein-Gordon equation
$(call dataset, klein-gordon)

# RepNN is at the exact protocol. On the cpu profile the other rows have a fifth of its steps, and about
# the same arithmetic as each other.
WAVE_SHORT := --steps 10000
WAVE_LATTICE := $(call by_profile,,$(WAVE_SHORT) --lattice 24$(comma)768)
WAVE_SCATTERED := $(call by_profile,,$(WAVE_SHORT) --batch 320)

# Table 3.4, with MFF's frequencies read both ways
WAVE_MFF := --model mff $(WAVE_LATTICE)
$(call run, klein-gordon, dnn,          --model dnn $(WAVE_SCATTERED))
$(call run, klein-gordon, mff1,         $(WAVE_MFF) --gamma 1$(comma)1)
$(call run, klein-gordon, mff2,         $(WAVE_MFF) --gamma 1$(comma)180)
$(call run, klein-gordon, mff3,         $(WAVE_MFF) --gamma 300$(comma)300)
$(call run, klein-gordon, mff1-radians, $(WAVE_MFF) --gamma 1$(comma)1 --gamma-units radians)
$(call run, klein-gordon, mff2-radians, $(WAVE_MFF) --gamma 1$(comma)180 --gamma-units radians)
$(call run, klein-gordon, mff3-radians, $(WAVE_MFF) --gamma 300$(comma)300 --gamma-units radians)
$(call run, klein-gordon, repnn,        --model repnn)
$(call run, klein-gordon, repnn-short,  --model repnn $(call by_profile,$(WAVE_SHORT),$(WAVE_LATTICE)))
$(call table, 3.4)

# The exact solution needs no training.
$(call run, klein-gordon, start, --width 2 --steps 0)
$(call view, 3.8, grid, klein-gordon.start, --along t$(comma)x --points 901)
$(call figure, 3.8)

$(call view, 3.9, grid, $(addprefix klein-gordon.,dnn mff1 mff2 mff3 repnn), --along t$(comma)x --points 601)
$(call figure, 3.9)
