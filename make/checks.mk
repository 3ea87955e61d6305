# Tests, linters and benchmarks.
UNIT_SOURCES := $(wildcard tests/unit/*.c)
BENCH_SOURCES := $(wildcard tests/bench/*.c)
ifeq ($(filter %/avx2.c,$(LIB_SOURCES)),)
BENCH_SOURCES := $(filter-out %avx2.c %avx512.c,$(BENCH_SOURCES))
endif

# Tests mix floats and doubles freely, so they get the ordinary warnings only.
$(BUILD)/tests/unit/%.o $(BUILD)/tests/gpu/%.o: WARNINGS := -Wall -Wextra -Wno-missing-field-initializers

$(BUILD)/unit-tests: $(UNIT_SOURCES:%.c=$(BUILD)/%.o) $(LIB)
	$(call announce,LINK)$(link)

$(BUILD)/soap-trace: $(BUILD)/tests/oracle/soap_trace.o $(LIB)
	$(call announce,LINK)$(link)

$(BUILD)/bench: $(BENCH_SOURCES:%.c=$(BUILD)/%.o) $(LIB)
	$(call announce,LINK)$(link)

SANITIZE := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: pins test test-build test-large test-slurm test-gnuplot sanitized fuzz kills races bench lint lint-format lint-includes lint-types \
        lint-tidy lint-shell lint-python
every_core = $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc))

sanitized: | $(AFTER_SETUP)
	@$(MAKE) BUILD=$(BUILD)/sanitized BIN=$(BUILD)/sanitized/bin CFLAGS='$(SANITIZE)' NVCC= \
	    EXPORT= stand-in bundle-programs $(BUILD)/sanitized/unit-tests

# References and readers that are not ours.
TEST_VENV := $(BUILD)/test-venv
$(TEST_VENV)/installed: tests/requirements.txt | $(AFTER_SETUP)
	$(PYTHON) -m venv $(TEST_VENV)
	$(TEST_VENV)/bin/pip install --quiet -r $<
	@touch $@

test-build: $(TEST_VENV)/installed sanitized build $(BUILD)/unit-tests $(BUILD)/soap-trace
test: | $(AFTER_SETUP)
	@$(MAKE) $(every_core) test-build
	@tests/run.sh

test-slurm: $(PROGRAMS)
	@sh make/setup.sh slurm
	@bash tests/long/slurm.sh

GNUPLOTS := 6
test-gnuplot: $(TEST_VENV)/installed $(PROGRAMS)
	@$(MAKE) PROFILE=smoke figures figure-fast figure-bias figure-control > /dev/null
	@sh tests/long/gnuplot.sh $(BUILD) $(GNUPLOTS)

test-large: $(PROGRAMS)
	@sh tests/long/large.sh $(abspath $(BIN))

pins: $(PROGRAMS)
	sh tests/pins.sh $(BIN) > tests/pins.tsv.part && sh make/numerics.sh tests/pins.tsv.part

KILLS := 200
kills: $(PROGRAMS)
	@bash tests/long/kills.sh $(BIN) $(KILLS)

# These two need clang: `make setup fuzz` installs it. The fuzzer uses no vector kernel, and lets a loop
# add 0 to the null pointer of an empty list.
FUZZ_SECONDS := 600
FUZZED := problem table at2 building array metadata signal training
$(BUILD)/fuzzer: $(BUILD)/tests/long/fuzzer.o $(LIB)
	$(call announce,LINK)$(link) -fsanitize=fuzzer

fuzz: $(PROGRAMS)
	@$(MAKE) $(every_core) CC=clang MACHINE=other NVCC= BUILD=$(BUILD)/fuzz \
	    CFLAGS='$(SANITIZE) -fsanitize=fuzzer-no-link -fno-sanitize=pointer-overflow -w' $(BUILD)/fuzz/fuzzer
	@sh tests/long/fuzz.sh $(BIN) $(BUILD)/fuzz $(FUZZ_SECONDS) $(FUZZED)

races: $(PROGRAMS)
	@$(MAKE) $(every_core) CC=clang NVCC= BUILD=$(BUILD)/races BIN=$(BUILD)/races/bin \
	    CFLAGS='-O1 -g1 -fsanitize=thread -w -include tests/long/no-clones.h' \
	    $(BUILD)/races/bin/train $(BUILD)/races/bin/gen-data
	@sh tests/long/races.sh $(BIN) $(BUILD)/races/bin

BENCH_PARTS := memory fit equations operator data limits solver pictures tuned
bench: $(BUILD)/bench $(PROGRAMS)
	$(if $(filter-out $(BENCH_PARTS),$(PARTS)),$(error PARTS takes some of: $(BENCH_PARTS)))
	@$(BUILD)/bench $(BIN) $(PARTS)

C_FILES = $(shell find tools tests -name '*.[ch]' -o -name '*.cu' -o -name '*.cuh' -o -name '*.[ch]pp')
CHECKED_SOURCES = $(wildcard tools/*.c tools/bundle/*.c) $(LIB_SOURCES) $(EXPORT_SOURCES) $(FETCH_SOURCES) $(BENCH_SOURCES) tests/oracle/soap_trace.c \
                  $(wildcard tests/peers/*.c)
# With a tenth of its usual budget for a function, the analyser fits into CI's time.
TIDY := clang-tidy --quiet $(addprefix --extra-arg=,-Xclang -analyzer-config -Xclang max-nodes=22500)
LINT_VENV := $(BUILD)/lint-venv

lint: lint-format lint-includes lint-types lint-tidy lint-shell lint-python
	@echo "lint: nothing to report"

lint-format: | $(AFTER_SETUP)
	@clang-format --dry-run --Werror $(C_FILES)

lint-includes:
	@awk -f make/includes.awk docs/architecture.md $(filter tools/lib/%,$(C_FILES))

lint-types: $(CHECKED_SOURCES:%=$(BUILD)/lint/%.types)
lint-tidy: $(CHECKED_SOURCES:%=$(BUILD)/lint/%.tidy) $(patsubst %,$(BUILD)/lint/%.tidy,$(UNIT_SOURCES) \
           $(wildcard tests/gpu/*.c tests/long/*.c)) $(BUILD)/lint/cuda.tidy
HEADERS := $(wildcard tools/lib/*/*.h tools/lib/*/*/*.h tools/bundle/*.h tests/*/*.h)

$(BUILD)/lint/%.types: % $(HEADERS) make/build.mk | $(BUILD)/configured
	@$(CC) $(LANGUAGE) $(WARNINGS) -Werror $(call isa_flags,$<) $(INCLUDES) -fsyntax-only $<
	@mkdir -p $(@D) && touch $@

$(BUILD)/lint/%.tidy: % $(HEADERS) .clang-tidy | $(BUILD)/configured
	@mkdir -p $(@D)
	@$(TIDY) $< -- $(LANGUAGE) $(call isa_flags,$<) $(INCLUDES) > $@ 2>&1 || \
	    { cat $@; exit 1; }

$(addprefix $(BUILD)/lint/tools/lib/export/builder.c.,types tidy): $(SCHEMA).c

# The CUDA sources, as the stand-in sees them, and the stand-in itself. Once, for their headers' sake.
$(BUILD)/lint/cuda.tidy: $(wildcard tools/lib/cuda/* tests/gpu/stand-in/*) $(HEADERS) .clang-tidy | $(BUILD)/configured
	@mkdir -p $(@D) && printf '#include "%s" // NOLINT\n' $(CUDA_SOURCES:tools/lib/%=%) > $(@D)/cuda.cpp
	@$(CXX) $(STAND_IN_LANGUAGE) $(CUDA_WARNINGS) -Werror -fsyntax-only $(@D)/cuda.cpp
	@$(TIDY) $(@D)/cuda.cpp $(STAND_IN_SOURCES) -- $(STAND_IN_LANGUAGE) $(INCLUDES) > $@ 2>&1 || \
	    { cat $@; exit 1; }

lint-shell: | $(AFTER_SETUP)
	@shellcheck .ci/run make/*.sh pipelines/*.sh pipelines/*/*.sh pipelines/*/*.sh package/repnn package/plot package/solve package/*.bash package/bundle/* \
	    tests/*.sh tests/*/*.sh tests/programs/*.bash tests/programs/*.bats

$(LINT_VENV)/installed: tests/lint-requirements.txt | $(AFTER_SETUP)
	$(PYTHON) -m venv $(LINT_VENV)
	$(LINT_VENV)/bin/pip install --quiet -r $<
	@touch $@

lint-python: $(LINT_VENV)/installed
	@$(LINT_VENV)/bin/ruff check --quiet --no-cache tests
	@$(LINT_VENV)/bin/ruff format --quiet --no-cache --diff tests
	@$(LINT_VENV)/bin/mypy --strict --no-error-summary --cache-dir $(BUILD)/mypy tests/oracle/oracle.py \
	    tests/oracle/operators.py
	@$(LINT_VENV)/bin/mypy --strict --no-error-summary --cache-dir $(BUILD)/mypy --ignore-missing-imports \
	    tests/peers/*.py tests/references/*.py

# The one that Debian's python3-numpy and python3-venv belong to.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
export PYTHON
