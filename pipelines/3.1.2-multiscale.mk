# Section 3.1.2: two multiscale functions
$(call dataset, multiscale50)
$(call dataset, multiscale160)

# The paper does not say how wide MscaleDNN's subnetworks are. We read it as the usual 300 neurons a
# layer.
MSCALE3 := --model mscale --scales 1,2,4
MSCALE5 := --model mscale --scales 1,2,4,8,16

# The paper's figures for MFF come back without the factor 2 pi that its formula prints. The rows -2pi have it.
MFF_AS_RUN := --model mff --gamma-units radians
MFF_AS_PRINTED := --model mff

# Table 3.1
$(foreach problem, multiscale50 multiscale160,\
    $(call run, $(problem), dnn,      --model dnn)\
    $(call run, $(problem), mscale3,  $(MSCALE3))\
    $(call run, $(problem), mff5,     $(MFF_AS_RUN) --gamma 5)\
    $(call run, $(problem), mff5-2pi, $(MFF_AS_PRINTED) --gamma 5)\
    $(call run, $(problem), repnn,    --model repnn))
$(call table, 3.1)

# Table 3.2: the baselines again, with scales that suit the harder function
$(call run, multiscale160, mscale5,   $(MSCALE5))
$(call run, multiscale160, mff20,     $(MFF_AS_RUN) --gamma 20)
$(call run, multiscale160, mff20-2pi, $(MFF_AS_PRINTED) --gamma 20)
$(call table, 3.2)

$(call view, 3.6, slice, multiscale160.dnn multiscale160.repnn, --points 16001, 1 2 3)
$(call figure, 3.6)
