# Section 3.3: a building's response to earthquakes
$(call records, earthquake)

# On the cpu profile a DeepONet scores some of the times. Three rows have a quarter of the steps. The
# others have a few minutes each, and rates that suit so few steps.
quake = $(call by_profile,--steps 200000,--steps $1 $2)
SOME_TIMES := --times 256

# The paper states batches of two records and a squared loss. The code that its records come with has
# 50,000 windows from all records, the loss's root, and SOAP on every side.
WINDOWS := --model causal-deeponet --misfit root $(call by_profile,--batch 90 --times 556,--batch 32 --times 16)

# Table 3.8
$(call run, earthquake, deeponet,       --model deeponet        $(call quake,14000,$(SOME_TIMES) --lr 5e-4))
$(call run, earthquake, repnn-deeponet, --model repnn-deeponet  $(call quake,14000,$(SOME_TIMES) --lr 5e-4))
$(call run, earthquake, causal,         --model causal-deeponet $(call quake,50000,$(SOME_TIMES)))
$(call run, earthquake, fno,            --model fno             $(call quake,50000))
$(call run, earthquake, fno-soap,       --model fno             $(call quake,2000,--lr 3e-3) --optimizer soap)
$(call run, earthquake, causal-soap,    --model causal-deeponet $(call quake,50000,$(SOME_TIMES)) --optimizer soap)
$(call run, earthquake, causal-windows,      $(WINDOWS) $(call quake,8000))
$(call run, earthquake, causal-soap-windows, $(WINDOWS) $(call quake,900,--lr 1e-2) --optimizer soap --rotate-up-to 10000)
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
