# Section 3.1.3: a 4-D chirp
$(call dataset, chirp4d)

# On the cpu profile every row has the same steps, and about the same arithmetic.
CHIRP_STEPS := --steps 20000
CHIRP_LATTICE := $(call by_profile,,$(CHIRP_STEPS) --lattice 512)
CHIRP_SCATTERED := $(call by_profile,,$(CHIRP_STEPS) --batch 2304)

# Table 3.3
$(call run, chirp4d, dnn,   --model dnn   $(CHIRP_SCATTERED) --lr 2e-3)
$(call run, chirp4d, tnn,   --model tnn   $(CHIRP_LATTICE) --lr 2.5e-4)
$(call run, chirp4d, repnn, --model repnn $(CHIRP_LATTICE) --lr 6e-4)
$(call table, 3.3)

$(call view, 3.7, slice, chirp4d.repnn, --points 8001)
$(call view, 3.7, grid,  chirp4d.repnn, --points 801)
$(call figure, 3.7)
