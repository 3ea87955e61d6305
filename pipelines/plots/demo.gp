# The plain network and RepNN on sin 30 pi x
height = 6
load "style.gp"
array name[2] = ["plain", "RepNN"]
array colour[2] = [DNN, REPNN]
zoom_from = 0.4
zoom_to = 0.8
load "fits.gp"
