# Settings for fields on a plane, from a grid view. Choose a palette with `eval`.
SIGNED = 'set palette defined (-1 "#2166AC", -0.5 "#92C5DE", 0 "#F7F7F7", 0.5 "#F4A582", 1 "#B2182B")'
AMOUNTS = 'set palette defined (0 "#F7FBFF", 1 "#9ECAE1", 2 "#3182BD", 3 "#08306B")'
ERRORS = 'set palette defined (0 "#440154", 1 "#3B528B", 2 "#21918C", 3 "#5EC962", 4 "#FDE725")'
unset key
unset grid
set border 15
set autoscale fix
set cbtics scale 0.3

# For an error, in place of `eval ERRORS`: the four decades up to the `largest`, so that one peak does
# not hide the rest. Plot clipped(error).
LOG_ERRORS = ERRORS . '; ceiling = 10.0**ceil(log10(largest)); set logscale cb; set cbrange [ceiling / 1e4:ceiling]; \
    set cbtics 100; unset mcbtics; set format cb "10^{%T}"'
clipped(error) = abs(error) < ceiling / 1e4 ? ceiling / 1e4 : abs(error)
