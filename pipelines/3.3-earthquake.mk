# Section 3.3: a building's response to earthquakes
$(call records, earthquake)

# The paper's loss is not weighted. On the cpu profile it is, a DeepONet scores some of the times, and
# the steps give each row about the same time.
quake = $(call by_profile,--steps 200000 --weighting none,--steps $1 $2)
SOME_TIMES := --times 256

# Table 3.8
$(call run, earthquake, deeponet,       --model deeponet        $(call quake,40000,$(SOME_TIMES)))
$(call run, earthquake, repnn-deeponet, --model repnn-deeponet  $(call quake,40000,$(SOME_TIMES)))
$(call run, earthquake, causal,         --model causal-deeponet $(call quake,20000,$(SOME_TIMES)))
$(call run, earthquake, fno,            --model fno             $(call quake,30000))
$(call run, earthquake, fno-soap,       --model fno             $(call quake,6000) --optimizer soap)
$(call run, earthquake, causal-soap,    --model causal-deeponet $(call quake,5000,$(SOME_TIMES)) --optimizer soap)
$(call run, earthquake, linear,         --model linear)
$(call table, 3.8)

# The records themselves need no network.
$(call view, 3.13, record,        earthquake.linear, --record 0)
$(call view, 3.13, record.second, earthquake.linear, --record 9)
$(call figure, 3.13)

$(call view, 3.14, record,      earthquake.causal-soap)
$(call view, 3.14, record.test, earthquake.causal-soap, --test)
$(call figure, 3.14)
