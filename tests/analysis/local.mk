# SPDX-License-Identifier: GPL-2.0-only
check_LIBRARIES += tests/analysis/libsets.a
tests_analysis_libsets_a_SOURCES = tests/analysis/sets.c tests/analysis/sets.h
ANALYSIS_TEST_LIBS = tests/analysis/libsets.a $(TEST_LIBS)

UNIT_TESTS += \
	tests/analysis/advice \
	tests/analysis/energy_fit \
	tests/analysis/exhaustive \
	tests/analysis/generator \
	tests/analysis/kernel_waits \
	tests/analysis/modes \
	tests/analysis/planner \
	tests/analysis/reservations \
	tests/analysis/simulated \
	tests/analysis/verdicts
tests_analysis_advice_LDADD = $(ANALYSIS_TEST_LIBS)
tests_analysis_energy_fit_LDADD = $(ANALYSIS_TEST_LIBS)
tests_analysis_exhaustive_LDADD = $(ANALYSIS_TEST_LIBS)
tests_analysis_generator_LDADD = $(ANALYSIS_TEST_LIBS)
tests_analysis_kernel_waits_LDADD = $(ANALYSIS_TEST_LIBS)
tests_analysis_modes_LDADD = $(ANALYSIS_TEST_LIBS)
tests_analysis_reservations_LDADD = $(ANALYSIS_TEST_LIBS)
tests_analysis_planner_LDADD = $(ANALYSIS_TEST_LIBS)
tests_analysis_simulated_LDADD = $(ANALYSIS_TEST_LIBS)
tests_analysis_verdicts_LDADD = $(ANALYSIS_TEST_LIBS)

# A benchmark, built on request.
EXTRA_PROGRAMS += tests/analysis/effort
CLEANFILES += tests/analysis/effort$(EXEEXT)
tests_analysis_effort_LDADD = tests/analysis/libsets.a $(INTERNAL_LIBS) $(CHECK_LIBS)

SCRIPT_TESTS += \
	tests/analysis/advice.sh \
	tests/analysis/bounds.sh \
	tests/analysis/check.sh \
	tests/analysis/experiment.sh \
	tests/analysis/real_sets.sh \
	tests/analysis/short_jobs.sh \
	tests/analysis/sleep.sh \
	tests/analysis/task_keys.sh
