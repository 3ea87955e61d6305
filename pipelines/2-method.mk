# Section 2.2: why a shallow ReLU network fails on sin 15 pi x, and what reparameterising does
$(call dataset, sin15, --train-points 1280)

SHALLOW := --activation relu --layers 1 --width 400 --batch 1280
$(call run, sin15, dnn,         --model dnn   $(SHALLOW))
$(call run, sin15, dnn-start,   --model dnn   $(SHALLOW) --steps 0)
$(call run, sin15, repnn,       --model repnn $(SHALLOW))
$(call run, sin15, repnn-start, --model repnn $(SHALLOW) --steps 0)

$(call view, 2.1, slice,     sin15.dnn)
$(call view, 2.1, histogram, sin15.dnn-start sin15.dnn, --bins 41)
$(call figure, 2.1)

$(call view, 2.2, slice,     sin15.dnn sin15.repnn)
$(call view, 2.2, histogram, sin15.repnn-start sin15.repnn, --bins 41)
$(call figure, 2.2)

# The tensor network's diagram
$(call figure, 2.3)
