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

.PHONY: test sanitized bench lint lint-format lint-types lint-tidy lint-shell lint-python
sanitized: | $(AFTER_SETUP)
	@$(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc)) \
	    BUILD=$(BUILD)/sanitized BIN=$(BUILD)/sanitized/bin CFLAGS='$(SANITIZE)' NVCC= \
	    stand-in $(BUILD)/sanitized/unit-tests

test: build $(BUILD)/unit-tests $(BUILD)/soap-trace sanitized
	@tests/run.sh

BENCH_PARTS := memory fit equations operator data
bench: $(BUILD)/bench $(PROGRAMS)
	$(if $(filter-out $(BENCH_PARTS),$(PARTS)),$(error PARTS takes some of: $(BENCH_PARTS)))
	@$(BUILD)/bench $(BIN) $(PARTS)

C_FILES = $(shell find tools tests -name '*.[ch]')
CHECKED_SOURCES = $(wildcard tools/*.c) $(LIB_SOURCES) $(BENCH_SOURCES) tests/oracle/soap_trace.c
LINT_VENV := $(BUILD)/lint-venv

lint: lint-format lint-types lint-tidy lint-shell lint-python
	@echo "lint: nothing to report"

lint-format: | $(AFTER_SETUP)
	@clang-format --dry-run --Werror $(C_FILES)

lint-types: $(CHECKED_SOURCES:%=$(BUILD)/lint/%.types)
lint-tidy: $(CHECKED_SOURCES:%=$(BUILD)/lint/%.tidy) $(UNIT_SOURCES:%=$(BUILD)/lint/%.tidy)
HEADERS := $(wildcard tools/lib/*/*.h tools/lib/*/*/*.h tests/*/*.h)

$(BUILD)/lint/%.types: % $(HEADERS) make/build.mk | $(BUILD)/configured
	@$(CC) $(LANGUAGE) $(WARNINGS) -Werror $(call isa_flags,$<) $(INCLUDES) -fsyntax-only $<
	@mkdir -p $(@D) && touch $@

$(BUILD)/lint/%.tidy: % $(HEADERS) .clang-tidy | $(BUILD)/configured
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(LANGUAGE) $(call isa_flags,$<) $(INCLUDES) > $@ 2>&1 || \
	    { cat $@; exit 1; }

lint-shell: | $(AFTER_SETUP)
	@shellcheck .ci/run make/*.sh pipelines/*.sh tests/*.sh tests/programs/*.bash tests/programs/*.bats

$(LINT_VENV)/installed: tests/lint-requirements.txt | $(AFTER_SETUP)
	$(PYTHON) -m venv $(LINT_VENV)
	$(LINT_VENV)/bin/pip install --quiet -r $<
	@touch $@

lint-python: $(LINT_VENV)/installed
	@$(LINT_VENV)/bin/ruff check --quiet --no-cache tests
	@$(LINT_VENV)/bin/ruff format --quiet --no-cache --diff tests
	@$(LINT_VENV)/bin/mypy --strict --no-error-summary --cache-dir $(BUILD)/mypy tests/oracle/oracle.py \
	    tests/oracle/operators.py

# The one that Debian's python3-numpy and python3-venv belong to.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
export PYTHON
