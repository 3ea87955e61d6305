.DEFAULT_GOAL := build
ARCH := $(shell uname -m)
announce = @mkdir -p $(@D) && echo '$1 $@' &&
remember = @mkdir -p $(@D); echo '$1' | cmp -s - $@ || echo '$1' > $@
FORCE:
include make/build.mk
