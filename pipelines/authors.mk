# Not in the paper: our steps beside the logs in its first author's two notebooks. The other run is
# that of table 3.6.
$(call dataset, chirp2d)
$(call run, chirp2d, repnn, --model repnn)
$(call table, authors)
