# Section 3.1.2: two multiscale functions
$(call dataset, multiscale50)
$(call dataset, multiscale160)

MSCALE := --model mscale --lr 2e-3

# Table 3.1
$(foreach problem, multiscale50 multiscale160,\
    $(call run, $(problem), dnn,     --model dnn)\
    $(call run, $(problem), mscale3, $(MSCALE) --scales 1$(comma)2$(comma)4)\
    $(call run, $(problem), mff5,    --model mff --gamma 5)\
    $(call run, $(problem), repnn,   --model repnn))
$(call table, 3.1)

# Table 3.2: the baselines again, with scales that suit the harder function
FIVE_SCALES := 1,2,4,8,16
$(call run, multiscale160, mscale5, $(MSCALE) --scales $(FIVE_SCALES))
$(call run, multiscale160, mff20,   --model mff --gamma 20)
$(call table, 3.2)

$(call view, 3.6, slice, multiscale160.dnn multiscale160.repnn, --points 16001)
$(call figure, 3.6)
