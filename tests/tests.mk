# The targets that test, lint and measure. Included by the Makefile.

JOBS := $(shell nproc)
SUBMAKE = $(MAKE) --no-print-directory $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS))
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

test_programs = $(patsubst %.c,$(BUILD)/tests/%,$(notdir $(wildcard tests/$(1)/*.c)))
UNIT_TESTS := $(call test_programs,unit)
TEST_TOOLS := $(call test_programs,tools)

$(UNIT_TESTS): $(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -lcmocka

# The simulation shortens each of these rules in turn.
$(BUILD)/tests/rollover: LDLIBS += $(addprefix -Xlinker --wrap=timing_,may_sign may_remove \
	last_in_resolvers last_in_clients stamp_known may_drop_stamp)

$(TEST_TOOLS): $(BUILD)/tests/%: $(BUILD)/obj/tests/tools/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK)

deps:
	@tests/deps $(MAKECMDGOALS)

# `make -j deps test` must not begin to build before the packages are there.
demo test test-sanitized bench lint: | $(filter deps,$(MAKECMDGOALS))

test-programs: all $(UNIT_TESTS) $(TEST_TOOLS)

test:
	+@$(SUBMAKE) -s test-programs
	@BUILD="$(abspath $(BUILD))" tests/run $(TESTS)

test-sanitized:
	+@SANITIZED=yes $(MAKE) --no-print-directory test BUILD=$(BUILD)/sanitized \
		CFLAGS='-Og -g $(SANITIZERS)' CPPFLAGS=-DARENA_SEPARATE_BLOCKS

oracles:
	npm install --silent --no-audit --no-fund --ignore-scripts --prefix build/oracles \
		http-message-signatures@1.0.6 @relaycorp/veraid@3.1.2 @relaycorp/dnssec@1.12.0

demo:
	+@$(SUBMAKE) -s all
	@BUILD="$(abspath $(BUILD))" tests/lab/demo

bench:
	+@$(SUBMAKE) -s all $(TEST_TOOLS)
	@BUILD="$(abspath $(BUILD))" tests/bench/run $(BENCHES)

C_SOURCES := $(sort $(wildcard cmd/*.c cmd/*/*.c lib/*/*.c tests/*/*.c))
C_FILES := $(C_SOURCES) $(wildcard cmd/*.h cmd/*/*.h lib/*/*.h tests/*/*.h)
scripts = $(shell grep -rlE '^.!.*$(1)|^. shellcheck shell=$(1)' .ci completions templates tests)

lint:
	clang-format --dry-run -Werror $(C_FILES)
	shellcheck -x $(call scripts,(ba)?(sh|ts))
	flake8 --max-line-length 100 $(call scripts,python) $(wildcard tests/*/*.py)
	mandoc -Tlint -Wwarning $(PAGES)
	tests/tools/check-layers
	+@$(SUBMAKE) -s $(C_SOURCES:%=$(BUILD)/linted/%)

# clang-tidy also reports clang's warnings, so both compilers see every file.
$(BUILD)/linted/%: % $(filter %.h %.def,$(C_FILES) $(wildcard lib/*/*.def)) .clang-tidy
	@mkdir -p $(@D)
	gcc $(SOURCE_FLAGS) $(WARNINGS) -Werror -O2 -D_FORTIFY_SOURCE=2 -S -o /dev/null $<
	clang-tidy --quiet $< -- $(SOURCE_FLAGS) $(WARNINGS) -Werror -fno-caret-diagnostics
	@touch $@

format:
	clang-format -i $(C_FILES)

.PHONY: deps test-programs test test-sanitized oracles demo bench lint format
