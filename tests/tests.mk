# The targets that test, lint and measure. Included by the Makefile.

JOBS := $(shell nproc)
SUBMAKE = $(MAKE) --no-print-directory $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS))
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

test_programs = $(patsubst %.c,$(BUILD)/tests/%,$(notdir $(wildcard tests/$(1)/*.c)))
UNIT_TESTS := $(call test_programs,unit)
TEST_TOOLS := $(filter-out %/quick-start %/no-counts,$(call test_programs,tools))

$(UNIT_TESTS): $(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -lcmocka

# The simulation puts faults into these functions, one at a time.
WRAPPED = $(shell sed -n 's/^WRAP.[^,]*, \([a-z_]*\),.*/\1/p' tests/simulation/faults.c)
$(BUILD)/tests/rollover $(BUILD)/tests/ech-rollover: $(call objects,tests/simulation/*.c)
$(BUILD)/tests/rollover $(BUILD)/tests/ech-rollover: LDLIBS += $(WRAPPED:%=-Xlinker --wrap=%)

$(TEST_TOOLS): $(BUILD)/tests/%: $(BUILD)/obj/tests/tools/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK)

$(BUILD)/tests/faulty-token.so: tests/token/faulty.c | $(BUILD)/obj/checked
	@mkdir -p $(@D)
	$(CC) $(SOURCE_FLAGS) $(WARNINGS) -shared -fPIC -o $@ $<

FUZZ_NAMES := $(filter-out $(if $(HAS_SERVICE),,mail export),$(notdir $(wildcard tests/fuzz/corpus/*)))
FUZZERS := $(FUZZ_NAMES:%=$(BUILD)/tests/fuzz-%)
FUZZ_MAIN = $(BUILD)/obj/tests/fuzz/replay.o
FUZZ_SECONDS := 180

$(FUZZERS): $(BUILD)/tests/fuzz-%: $(BUILD)/obj/tests/fuzz/%.o $(FUZZ_MAIN) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK)

$(BUILD)/tests/fuzz-providers: LDLIBS += -Xlinker --wrap=http_perform -Xlinker --wrap=poll
$(BUILD)/tests/fuzz-mail: $(call objects,lib/service/incoming.c lib/service/submission.c)
$(BUILD)/tests/fuzz-export: $(call objects,lib/service/transfer_read.c lib/service/store.c lib/service/sql*.c)
$(BUILD)/tests/fuzz-mail $(BUILD)/tests/fuzz-export: LDLIBS += $(SERVICE_LIBS)

deps:
	@tests/deps $(MAKECMDGOALS)

# `make -j deps test` must not begin to build before the packages are there.
demo test-build test-sanitized test-unsanitized test-threads coverage fuzz bench lint: | \
	$(filter deps,$(MAKECMDGOALS))

test-programs: all $(UNIT_TESTS) $(TEST_TOOLS) $(FUZZERS) $(BUILD)/tests/faulty-token.so

test: $(if $(SANITIZE),test-sanitized,test-build)

test-build:
	+@$(SUBMAKE) -s test-programs
	@BUILD="$(abspath $(BUILD))" tests/run $(TESTS)

# The suite starts domtool thousands of times, and this takes a quarter off each start. clang links
# its sanitizers statically anyway.
QUICK_START = -no-pie $(if $(findstring clang,$(shell $(CC) --version)),,-static-libasan -static-libubsan)

# UBSan makes the same checks, but stops with "ILL" and a stack trace: the 3 MB of data for its
# messages are a tenth of each start. For the message, remove $(BUILD)/sanitized and set UBSAN_TRAP=.
UBSAN_TRAP := -fsanitize-undefined-trap-on-error

test-sanitized:
	+@SANITIZED=yes $(MAKE) --no-print-directory test-build BUILD=$(BUILD)/sanitized \
		CFLAGS='-Og -g $(SANITIZERS)' CPPFLAGS='-DARENA_SEPARATE_BLOCKS $(UBSAN_TRAP)' \
		LDFLAGS='$(QUICK_START)' HUGE_PAGES=yes

ifdef HUGE_PAGES
$(PROGRAMS): $(BUILD)/obj/tests/tools/quick-start.o
$(PROGRAMS): LDLIBS += -Xlinker --wrap=$(shell grep -o '_ZN[[:alnum:]_]*' tests/tools/quick-start.c)
# It runs before the sanitizers are ready.
$(BUILD)/obj/tests/tools/quick-start.o: override CFLAGS += -fno-sanitize=all
endif

# What a sanitized run leaves open: the unit tests, and the files that then skip or ease something.
# Where such a file has tests with the tag "unsanitized", only those are run.
UNSANITIZED_TESTS = $(wildcard tests/unit/*.c tests/commands/*-on-postgres.bats) \
	$(shell grep -lwE 'SANITIZED|capped|optimised_only' tests/commands/*.bats)

test-unsanitized:
	+@$(MAKE) --no-print-directory test-build TEST_TAG=unsanitized TESTS='$(UNSANITIZED_TESTS)'

# The tests with the tag "threads". Files that TESTS names are run whole.
THREADED_TESTS = $(shell grep -rl 'test_tags=.*threads' tests/commands)

test-threads:
	+@SANITIZED=yes $(MAKE) --no-print-directory test-build BUILD=$(BUILD)/threads \
		CFLAGS='-Og -g -fsanitize=thread' TEST_TAG=$(if $(TESTS),,threads) \
		TESTS='$(or $(TESTS),$(THREADED_TESTS))'

# A process that a test kills while it writes its counts can leave one of a branch negative.
coverage:
	@[ ! -d $(BUILD)/coverage ] || find $(BUILD)/coverage -name "*.gcda" -delete
	+@$(MAKE) --no-print-directory test-build BUILD=$(BUILD)/coverage CC=gcc \
		CFLAGS='-O0 -g --coverage -fprofile-update=atomic' COUNTING=yes
	gcovr --gcov-ignore-parse-errors --filter lib/ --fail-under-line 90 $(BUILD)/coverage

ifdef COUNTING
$(PROGRAMS): $(BUILD)/obj/tests/tools/no-counts.o
$(PROGRAMS): LDLIBS += -Xlinker --wrap=__gcov_exit
endif

# What a run learns, and any input that fails, goes into $(BUILD)/fuzz.
fuzz:
	+@$(SUBMAKE) -s -k $(FUZZ_NAMES:%=fuzz-%) BUILD=$(BUILD)/fuzz CC=clang FUZZ_MAIN= \
		CFLAGS='-O1 -g $(SANITIZERS) -fsanitize=fuzzer-no-link' LDFLAGS=-fsanitize=fuzzer \
		CPPFLAGS=-DARENA_SEPARATE_BLOCKS

fuzz-%: $(BUILD)/tests/fuzz-%
	@mkdir -p $(BUILD)/corpus/$*
	@$< -max_total_time=$(FUZZ_SECONDS) -max_len=8192 -timeout=10 -artifact_prefix=$(BUILD)/$*- \
		$(BUILD)/corpus/$* tests/fuzz/corpus/$* >$(BUILD)/$*.log 2>&1 || \
		{ tail -n 40 $(BUILD)/$*.log; exit 1; }
	@echo "$*: $$(tail -n 1 $(BUILD)/$*.log)"

oracles:
	npm install --silent --no-audit --no-fund --ignore-scripts --prefix build/oracles \
		http-message-signatures@1.0.6 @relaycorp/veraid@3.1.2 @relaycorp/dnssec@1.12.0 \
		miniflare@4.20260426.0 cloudflare@7.3.0 @aws-sdk/client-route-53@3.1184.0

demo:
	+@$(SUBMAKE) -s all
	@BUILD="$(abspath $(BUILD))" tests/lab/demo

bench:
	+@$(SUBMAKE) -s all $(TEST_TOOLS)
	@BUILD="$(abspath $(BUILD))" tests/bench/run $(BENCHES)

C_SOURCES := $(sort $(wildcard cmd/*.c cmd/*/*.c lib/*/*.c lib/*/*/*.c tests/*/*.c))
C_FILES := $(C_SOURCES) $(wildcard cmd/*.h cmd/*/*.h lib/*/*.h lib/*/*/*.h tests/*/*.h)
scripts = $(shell grep -rlE '^.!.*$(1)|^. shellcheck shell=$(1)' .ci completions templates tests)

lint:
	+@$(SUBMAKE) -s lint-text $(C_SOURCES:%=$(BUILD)/linted/%)

lint-text:
	clang-format --dry-run -Werror $(C_FILES)
	shellcheck -x $(call scripts,(ba)?(sh|ts))
	flake8 --max-line-length 100 $(call scripts,python) $(wildcard tests/*/*.py)
	mandoc -Tlint -Wwarning $(PAGES)
	tests/tools/check-layers

# clang-tidy also reports clang's warnings, so both compilers see every file. The analyzer's search
# of each function is bounded, to keep CI short. gcc's object is the build's own, which need not
# make it again.
$(BUILD)/linted/%: CC = gcc
$(BUILD)/linted/%.c: %.c $(filter %.h %.def,$(C_FILES) $(wildcard lib/*/*.def)) .clang-tidy
	@mkdir -p $(@D) $(BUILD)/obj/$(*D)
	$(subst $@,$(BUILD)/obj/$*.o,$(COMPILE)) -Werror
	clang-tidy --quiet $< -- $(SOURCE_FLAGS) $(WARNINGS) -Werror -fno-caret-diagnostics \
		-Xclang -analyzer-config -Xclang max-nodes=40000
	@touch $@

format:
	clang-format -i $(C_FILES)

.PHONY: deps test-programs test test-build test-sanitized test-unsanitized test-threads coverage \
	fuzz oracles demo bench lint lint-text format
