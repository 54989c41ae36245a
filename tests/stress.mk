# The long-running checks (docs/testing.md). Each takes MINUTES=.

.PHONY: soak

# ON= is kernel, host, host-asan or host-tsan. SEED= is the first seed.
ON ?= kernel
soak: $(if $(filter kernel,$(ON)),all,$(ON))
	$(Q)$(PYTHON) -B tests/torture/soak.py --on $(ON) --minutes $(or $(MINUTES),60) \
		$(if $(SEED),--seed $(SEED))

# ---- libFuzzer, under ASan and UBSan

PARSER_FUZZERS := parameters multiboot2 pvh acpi
FUZZERS ?= $(PARSER_FUZZERS) evaluator
FUZZ := $(BUILD)/fuzz

CFLAGS_fuzz := -pthread -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all \
	-iquote tests/fuzz/shim
$(eval $(call compile_rule,fuzz))
$(FUZZ)/%: override CC := clang

# What the collector and the scheduler reach depends on timing, and says nothing of the input.
$(FUZZ)/lib/% $(FUZZ)/mm/% $(FUZZ)/sched/% $(FUZZ)/tests/host/% $(FUZZ)/kernel/scheme/stack.o \
	$(FUZZ)/kernel/scheme/run.o: CFLAGS_fuzz += -fno-sanitize=fuzzer-no-link

fuzz_objects = $(call objects,fuzz,$(1))
RIG_OBJECTS := $(WORKLOADS_OBJECT) $(filter-out %/image.o,$(SCHEME_OBJECTS)) \
	$(call fuzz_objects,$(CORE_SOURCES) $(SCHEME_SOURCES) $(filter-out %/main.c,$(HOST_SOURCES)))

$(PARSER_FUZZERS:%=$(FUZZ)/%): $(call fuzz_objects,tests/fuzz/parser.c)
$(PARSER_FUZZERS:%=$(FUZZ)/%): FUZZ_LDFLAGS := -Wl,--wrap=panic,--wrap=refuse
$(FUZZ)/multiboot2 $(FUZZ)/pvh: $(FUZZ)/%: $(call fuzz_objects,boot/%.c boot/info.c)
$(FUZZ)/acpi: $(call fuzz_objects,kernel/x86/acpi.c)
$(FUZZ)/parameters: $(RIG_OBJECTS) $(SCHEME_BUILD)/image.o
$(FUZZ)/evaluator: $(RIG_OBJECTS) $(SCHEME_BUILD)/counting.o \
	$(call fuzz_objects,tests/fuzz/mutator.c)

# The image again, with coverage counters. It comes after image.o, whose cache it shares.
$(SCHEME_BUILD)/counting.o: $(SCHEME_BUILD)/image.o tests/fuzz/evaluator.scm
	$(call step,SCHEME)
	$(Q)$(BOOTSTRAP) --counting tests/fuzz/evaluator.scm
	$(Q)$(AS) $(@D)/counting.s -o $@

$(addprefix $(FUZZ)/,$(PARSER_FUZZERS) evaluator): $(FUZZ)/%: $(FUZZ)/tests/fuzz/%.o
	$(call step,LD)
	$(Q)$(CC) $(CFLAGS_fuzz) -fsanitize=fuzzer -no-pie -rdynamic -z noexecstack -o $@ $^ \
		$(FUZZ_LDFLAGS) $(UTF8PROC) -lm

# The rig has its own use for SIGALRM, and its own timeout.
FUZZ_OPTIONS_evaluator := -timeout=0 -max_len=800 -detect_leaks=0 -entropic=0

.PHONY: fuzz fuzz-seeds
fuzz: $(FUZZERS:%=fuzz-%)

fuzz-seeds:
	$(Q)$(PYTHON) tests/fuzz/seeds.py $(FUZZ)/corpus

fuzz-%: $(FUZZ)/% fuzz-seeds
	$(Q)$< -max_total_time=$$((60 * $(or $(MINUTES),1))) -verbosity=0 -print_funcs=0 \
		-print_final_stats=1 -artifact_prefix=$(FUZZ)/$*- $(FUZZ_OPTIONS_$*) $(FUZZ)/corpus/$*

# `make test` replays the first inputs, which include what has been found.
test: $(addprefix $(FUZZ)/,multiboot2 pvh)

$(BUILD)/tidy/tests/fuzz/%: COMMON_CFLAGS += -iquote tests/fuzz/shim
