# SPDX-License-Identifier: GPL-2.0-only
# Each tests/fuzz/fuzz_NAME.c is a libFuzzer target, which starts from tests/fuzz/seeds/NAME/ if
# there is such a folder. Programs, corpora and the inputs that fail are kept in fuzzing/.
#   make fuzz [FUZZ_SECONDS=600]   every target
#   make fuzz-NAME                 one target
#   make fuzz-brief                every target for 10 s
EXTRA_DIST += tests/fuzz

FUZZ_CC = clang
FUZZ_SECONDS = 600
FUZZ_CFLAGS = -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

fuzz_names = $(patsubst fuzz_%.c,%,$(notdir $(wildcard $(srcdir)/tests/fuzz/fuzz_*.c)))
fuzz_runs = $(addprefix fuzz-,$(fuzz_names))
fuzz_sources = $(filter %.c,$(libdaemon_a_SOURCES) $(libinternal_a_SOURCES) \
	$(nodist_libinternal_a_SOURCES))
fuzz_objects = $(patsubst %.c,fuzzing/%.o,$(fuzz_sources))
fuzz_programs = $(addprefix fuzzing/fuzz_,$(fuzz_names))

fuzzing/%.o: %.c config.h
	@$(MKDIR_P) $(@D)
	$(AM_V_CC)$(FUZZ_CC) -I. $(AM_CPPFLAGS) $(AM_CFLAGS) $(FUZZ_CFLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard fuzzing/*/*/*.d)

fuzzing/libinternal.a: $(fuzz_objects)
	$(AM_V_AR)rm -f $@ && $(AR) $(ARFLAGS) $@ $^

$(fuzz_programs): fuzzing/fuzz_%: fuzzing/tests/fuzz/fuzz_%.o fuzzing/libinternal.a
	$(AM_V_CCLD)$(FUZZ_CC) $(FUZZ_CFLAGS) -o $@ $^ $(DEPS_LIBS) -lm

$(fuzz_runs): fuzz-%: fuzzing/fuzz_%
	@$(MKDIR_P) fuzzing/corpus/$*
	@$< -max_total_time=$(FUZZ_SECONDS) -timeout=60 -artifact_prefix=fuzzing/$*- \
		fuzzing/corpus/$* $(wildcard $(srcdir)/tests/fuzz/seeds/$*) >fuzzing/$*.log 2>&1 || \
		{ tail -n 60 fuzzing/$*.log; exit 1; }
	@echo "$@: $$(tail -n 1 fuzzing/$*.log)"

fuzz: $(fuzz_runs)

fuzz-brief: FUZZ_SECONDS = 10
fuzz-brief: fuzz

clean-local: clean-fuzzing
clean-fuzzing:
	rm -rf fuzzing

.PHONY: fuzz fuzz-brief $(fuzz_runs) clean-fuzzing
