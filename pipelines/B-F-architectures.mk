# Appendices B and F: sizes and activations, on sin 30 pi x
$(call dataset, sin30)

# Appendix B: ReLU networks
RELU := --model repnn --activation relu --batch 128 --lr 1e-3
$(call run, sin30, relu-1x400,   $(RELU) --layers 1 --width 400)
$(call run, sin30, relu-1x20000, $(RELU) --layers 1 --width 20000)
$(call run, sin30, relu-4x100,   $(RELU) --width 100)

# Appendix B: tanh networks. Its output weights have the variance 0.01 at every width.
SATURATING := --model repnn --nu-k 0.1 --batch 128 --lr 1e-3
$(call run, sin30, tanh-4x50,      $(SATURATING) --width 50)
$(call run, sin30, tanh-4x100,     $(SATURATING) --width 100)
$(call run, sin30, tanh-4x200,     $(SATURATING) --width 200)

$(call view, B.1, history, sin30.relu-1x400 sin30.relu-1x20000 sin30.relu-4x100)
$(call view, B.2, history, sin30.relu-4x100 sin30.tanh-4x100)
$(call view, B.3, history, sin30.tanh-4x50 sin30.tanh-4x100 sin30.tanh-4x200)
$(foreach n, B.1 B.2 B.3, $(call figure, $n))

# Table F.1
PLAIN := --model dnn --batch 128 --lr 1e-3 --width 100
$(call run, sin30, sigmoid-4x100,  $(SATURATING) --width 100 --activation sigmoid)
$(call run, sin30, softsign-4x100, $(SATURATING) --width 100 --activation softsign)
$(call run, sin30, dnn-tanh,       $(PLAIN))
$(call run, sin30, dnn-sigmoid,    $(PLAIN) --activation sigmoid)
$(call run, sin30, dnn-softsign,   $(PLAIN) --activation softsign)
$(call table, F.1)
