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

# tests/analysis/bounds.sh uses these too.
check_PROGRAMS += bench/core/bounds_data
bench_core_bounds_data_LDADD = $(INTERNAL_LIBS)
EXTRA_DIST += bench/core/bounds.mod bench/core/bounds.sh

.PHONY: bench-bounds
bench-bounds: mora$(EXEEXT) bench/core/bounds_data$(EXEEXT)
	@$(srcdir)/bench/core/bounds.sh $(srcdir)/etc/sets/waters2019.ini rk3588 sd865
	@for set in avionics rosace; do \
		echo && BOUNDS=fluid $(srcdir)/bench/core/bounds.sh $(srcdir)/etc/sets/$$set.ini \
			rk3588 sd865 || exit; \
	done

.PHONY: bench-core
bench-core: $(CORE_BENCHMARKS)
	@for benchmark in $(CORE_BENCHMARKS); do ./$$benchmark && echo || exit; done
