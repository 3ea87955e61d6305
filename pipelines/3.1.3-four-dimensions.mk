# Section 3.1.3: a 4-D chirp
$(call dataset, chirp4d)

# RepNN is at the exact protocol. On the cpu profile the others have the same steps as each other and
# about the same arithmetic, at the rate that won its trials on so few points.
chirp = $(call by_profile,$2,--steps 10000 $1)

# Table 3.3
$(call run, chirp4d, dnn,         --model dnn   $(call chirp,--batch 2304 --lr 2e-3))
$(call run, chirp4d, tnn,         --model tnn   $(call chirp,--lattice 512 --lr 2.5e-4))
$(call run, chirp4d, repnn,       --model repnn)
$(call run, chirp4d, repnn-short, --model repnn $(call chirp,--lattice 512 --lr 6e-4,--steps 10000))
$(call table, 3.3)

$(call view, 3.7, slice, chirp4d.repnn, --points 8001)
$(call view, 3.7, grid,  chirp4d.repnn, --points 801)
$(call figure, 3.7)
