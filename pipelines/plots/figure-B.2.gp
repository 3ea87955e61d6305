# ReLU against tanh
load "style.gp"
array name[2] = ["ReLU", "tanh"]
array colour[2] = [VARIANT_A, REPNN]
load "history.gp"
