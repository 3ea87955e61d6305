# The plain network, RepNN and the fast preset on sin 30 pi x
height = 8.4
load "style.gp"
array name[3] = ["plain", "RepNN", "fast preset"]
array colour[3] = [DNN, REPNN, FAST]
zoom_from = 0.4
zoom_to = 0.8
load "fits.gp"
