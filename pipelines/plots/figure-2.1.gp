# A plain shallow ReLU network on sin 15πx, and its partition points before and after training
load "style.gp"
array name[1] = ["plain"]
array colour[1] = [DNN]
load "partition.gp"
