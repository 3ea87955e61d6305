# Section 3.2.2: the Helmholtz equation
$(call dataset, helmholtz)

# On a core, MFF takes every step, on as many points as two hours allow. The other baselines get a fifth
# of the steps, each at the rate that won its trials. A lattice saves nothing on a network that is not
# separable, so those get scattered points.
HELMHOLTZ := --batch 5120
ON_A_LATTICE := --steps 10000 --lattice 512 --batch 262144
SCATTERED := --steps 10000 --batch 512

# Table 3.5, with MFF's frequencies read both ways. SIREN takes its own usual rate.
$(call run, helmholtz, dnn,     --model dnn $(HELMHOLTZ),                             $(SCATTERED))
$(call run, helmholtz, siren,   --model siren --omega 50 --lr 5e-5 $(HELMHOLTZ),      $(SCATTERED) --lr 1.25e-4)
$(call run, helmholtz, mff,     $(MFF_AS_RUN) --gamma 50$(comma)50 $(HELMHOLTZ),     --batch 3072)
$(call run, helmholtz, mff-2pi, $(MFF_AS_PRINTED) --gamma 50$(comma)50 $(HELMHOLTZ), $(ON_A_LATTICE))
$(call run, helmholtz, repnn,   --model repnn $(HELMHOLTZ))
$(call table, 3.5)

$(foreach name, dnn siren mff-2pi, $(call budget, helmholtz, $(name)))
$(call budget, helmholtz, mff, $(ON_A_LATTICE))
$(call budget, helmholtz, repnn, $(ON_A_LATTICE) --lr 4e-4)
$(call budget_table, 3.5)

$(call view, 3.10, grid, helmholtz.repnn, --points 401)
$(call figure, 3.10)
