# A plain shallow ReLU network on sin 15 pi x
load "style.gp"
array name[1] = ["plain"]
array colour[1] = [DNN]
load "partition.gp"
