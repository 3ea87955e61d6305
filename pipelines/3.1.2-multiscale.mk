# Section 3.1.2: two multiscale functions
$(call dataset, multiscale50)
$(call dataset, multiscale160)

# The paper does not say how wide MscaleDNN's subnetworks are. Its profile gives each the usual 300
# neurons a layer; the others give 100, so that three scales have as many as the other models.
MSCALE_WIDTH := --width $(call by_profile,300,100)
MSCALE3 := --model mscale --scales 1,2,4 $(MSCALE_WIDTH)
MSCALE5 := --model mscale --scales 1,2,4,8,16 $(MSCALE_WIDTH)

# Table 3.1
$(call run, multiscale50,  dnn,     --model dnn)
$(call run, multiscale50,  mscale3, $(MSCALE3))
$(call run, multiscale50,  mff5,    --model mff --gamma 5)
$(call run, multiscale50,  repnn,   --model repnn)
$(call run, multiscale160, dnn,     --model dnn)
$(call run, multiscale160, mscale3, $(MSCALE3))
$(call run, multiscale160, mff5,    --model mff --gamma 5)
$(call run, multiscale160, repnn,   --model repnn)
$(call table, 3.1)

# Table 3.2: the baselines again, with scales that suit the harder function
$(call run, multiscale160, mscale5, $(MSCALE5))
$(call run, multiscale160, mff20,   --model mff --gamma 20)
$(call table, 3.2)

$(call view, 3.6, slice, multiscale160.dnn multiscale160.repnn, --points 16001)
$(call figure, 3.6)
