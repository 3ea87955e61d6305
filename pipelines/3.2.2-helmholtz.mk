# Section 3.2.2: the Helmholtz equation
$(call dataset, helmholtz)

# On the cpu profile every row has the same steps, and about the same arithmetic.
HELMHOLTZ_STEPS := --steps 3500
HELMHOLTZ_LATTICE := $(call by_profile,--batch 5120,$(HELMHOLTZ_STEPS) --lattice 384)
HELMHOLTZ_SCATTERED := $(call by_profile,--batch 5120,$(HELMHOLTZ_STEPS) --batch 512)

# Table 3.5
$(call run, helmholtz, dnn,   --model dnn $(HELMHOLTZ_SCATTERED))
$(call run, helmholtz, siren, --model siren --omega 50 --lr 5e-5 $(HELMHOLTZ_SCATTERED))
$(call run, helmholtz, mff,   --model mff --gamma 50$(comma)50 $(HELMHOLTZ_LATTICE))
$(call run, helmholtz, repnn, --model repnn $(HELMHOLTZ_LATTICE))

# Not in the paper: how the error falls with the budget
$(call run, helmholtz, repnn-long, --model repnn --lattice 1024 --steps 24000)

# Nor is this: so short a run meets the boundary condition only if its term has more weight.
$(call dataset, helmholtz-weighted)
$(call run, helmholtz-weighted, repnn, --model repnn --lattice 1024 --steps 12000)
$(call table, 3.5)

$(call view, 3.10, grid, helmholtz.repnn, --points 401)
$(call figure, 3.10)
