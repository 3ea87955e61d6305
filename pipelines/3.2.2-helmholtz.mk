# Section 3.2.2: the Helmholtz equation
$(call dataset, helmholtz)

# RepNN is at the exact protocol. On the cpu profile the other rows have the same steps as each other.
# The baselines, which skip no products, have fewer points too.
helmholtz = --batch 5120 $(call by_profile,,--steps 2000 $1)
HELMHOLTZ_MFF := --model mff --gamma 50$(comma)50 $(call helmholtz,--lattice 384 --batch 147456)

# Table 3.5, with MFF's frequencies read both ways. SIREN takes its own usual rate.
$(call run, helmholtz, dnn,         --model dnn $(call helmholtz,--batch 512))
$(call run, helmholtz, siren,       --model siren --omega 50 --lr 5e-5 $(call helmholtz,--batch 512))
$(call run, helmholtz, mff,         $(HELMHOLTZ_MFF))
$(call run, helmholtz, mff-radians, $(HELMHOLTZ_MFF) --gamma-units radians)
$(call run, helmholtz, repnn,       --model repnn --batch 5120)
$(call run, helmholtz, repnn-short, --model repnn --batch 5120 --steps 2000)
$(call table, 3.5)

$(call view, 3.10, grid, helmholtz.repnn, --points 401)
$(call figure, 3.10)

# In no table, but still targets: longer runs on a lattice, one with its boundary term weighted
LONGER := --model repnn --lattice 1024 --lr 2e-4 --lr-floor 0
$(call dataset, helmholtz-weighted)
$(call run, helmholtz,          repnn-long, $(LONGER) --steps 24000)
$(call run, helmholtz-weighted, repnn,      $(LONGER) --steps 12000)
