# Section 3.3: a building's response to earthquakes
$(call records, earthquake)

# FNO with Adam is at the exact protocol. On the cpu profile the paper's other rows have a quarter of the
# steps, and a DeepONet scores some of the times. The rows -windows have a few minutes each.
QUARTER := --steps 50000
quake = $(call by_profile,--steps 200000,$1)
SHORT_DEEPONET := $(call quake,$(QUARTER) --times 256)

# More zeros after a record keep its end from wrapping round, but lower the highest frequency that 300
# modes reach. This many won the trials.
FNO := --model fno --padding 860

# The paper states batches of two records and a squared loss. The code that its records come with has
# 50,000 windows from all records, the loss's root, and SOAP on every side.
WINDOWS := --model causal-deeponet --misfit root $(call by_profile,--batch 90 --times 556,--batch 32 --times 16)

# Table 3.8
$(call run, earthquake, deeponet,       --model deeponet        $(SHORT_DEEPONET))
$(call run, earthquake, repnn-deeponet, --model repnn-deeponet  $(SHORT_DEEPONET))
$(call run, earthquake, causal,         --model causal-deeponet $(SHORT_DEEPONET))
$(call run, earthquake, causal-soap,    --model causal-deeponet $(SHORT_DEEPONET) --optimizer soap)
$(call run, earthquake, fno,            $(FNO) --steps 200000)
$(call run, earthquake, fno-short,      $(FNO) $(QUARTER))
$(call run, earthquake, fno-soap,       $(FNO) $(call quake,$(QUARTER)) --optimizer soap)
$(call run, earthquake, causal-windows,      $(WINDOWS) $(call quake,--steps 8000))
$(call run, earthquake, causal-soap-windows, $(WINDOWS) $(call quake,--steps 900 --lr 1e-2) --optimizer soap --rotate-up-to 10000)
$(call run, earthquake, fno-start,      --model fno --steps 0)
$(call run, earthquake, linear,         --model linear)
$(call table, 3.8)

# The records themselves need no network.
$(call view, 3.13, record,        earthquake.linear, --record 0)
$(call view, 3.13, record.second, earthquake.linear, --record 9)
$(call figure, 3.13)

$(call view, 3.14, record,      earthquake.causal-soap)
$(call view, 3.14, record.test, earthquake.causal-soap, --test)
$(call figure, 3.14)
