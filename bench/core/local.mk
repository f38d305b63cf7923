# SPDX-License-Identifier: GPL-2.0-only
CORE_BENCHMARKS = bench/core/decision bench/core/proposal bench/core/safe_bound \
	bench/core/simulator
EXTRA_PROGRAMS += $(CORE_BENCHMARKS)
CLEANFILES += $(CORE_BENCHMARKS)

CORE_FIXTURE = bench/core/fixture.c bench/core/fixture.h
bench_core_decision_SOURCES = bench/core/decision.c $(CORE_FIXTURE)
bench_core_decision_LDADD = $(INTERNAL_LIBS)
bench_core_proposal_SOURCES = bench/core/proposal.c $(CORE_FIXTURE)
bench_core_proposal_LDADD = $(INTERNAL_LIBS)
bench_core_safe_bound_LDADD = $(INTERNAL_LIBS)
bench_core_simulator_SOURCES = bench/core/simulator.c $(CORE_FIXTURE)
bench_core_simulator_LDADD = $(INTERNAL_LIBS)

.PHONY: bench-core
bench-core: $(CORE_BENCHMARKS)
	@for benchmark in $(CORE_BENCHMARKS); do ./$$benchmark && echo || exit; done
