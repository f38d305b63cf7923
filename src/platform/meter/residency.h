// SPDX-License-Identifier: GPL-2.0-only
/*
 * Models energy from the kernel's residency counters: each clock's time at each frequency, in
 * cpufreq's stats/time_in_state, and each CPU's idle time, in /proc/stat.
 *
 * Those counters do not tell at which frequency a CPU was busy, and under a governor that matters.
 * So the caller gives the CPU time that it knows of at each level. The rest of a CPU's busy time,
 * and its idle time, are spread over the levels in proportion to the residency that is left.
 */
#pragma once

#include "base/error.h"
#include "platform/survey/topology.h"

/* A time for each level of a CPU or of a clock. */
struct level_times {
	nsec_t ns[MAX_LEVELS];
};

/* One reading of the counters. */
struct residency {
	nsec_t time_ns;
	nsec_t idle_ns[MAX_CPUS];	     /* by the CPU's index in the platform */
	struct level_times clocks[MAX_CPUS]; /* by domain; zeroes where the kernel keeps none */
	bool has_time_in_state;		     /* for every clock */
};

/* Reads the counters of the CPUs of @topology at the time @now_ns. */
int residency_read(struct residency *residency, const struct topology *topology, nsec_t now_ns,
		   struct error *err);

/*
 * The energy of the CPUs of @platform between two readings. @known_busy has an element for each of
 * those CPUs. Without time_in_state, a clock's residency is taken to follow that busy time.
 */
double residency_energy_mj(const struct residency *before, const struct residency *after,
			   const struct platform *platform, const struct level_times *known_busy);

/* The time for which all CPUs of the machine together have been busy, in steps of 10 ms. */
int residency_machine_busy(nsec_t *busy_ns, struct error *err);
