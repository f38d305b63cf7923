// SPDX-License-Identifier: GPL-2.0-only
/* The machine's clocks and types of core, as a platform. Reading them changes nothing. */
#pragma once

#include "config/config.h"
#include "platform/survey/domain.h"

struct topology {
	struct platform platform;
	struct domain domains[MAX_CPUS]; /* indexed by platform_cpu.domain */
	nsec_t model_latency_ns;	 /* the power model's switch latency, or 0 */
};

/*
 * Describes the CPUs that @config manages, which are among @online, and leaves the overhead at 0.
 * Fails if cpufreq cannot set their frequencies; @err then says why, and what to do.
 */
int topology_read(struct topology *topology, const struct config *config, const cpu_set_t *online,
		  struct error *err);

/* The CPUs on the clock @domain that are managed, and those that are not. */
void topology_split(const struct topology *topology, unsigned domain, cpu_set_t *managed,
		    cpu_set_t *others);

/*
 * Whether a test of the cpufreq drivers should switch the clock of the platform's CPU @index. On a
 * board each clock has its own regulator, so each is tested, through its first CPU. The many clocks
 * of a server share a driver, so one for each type of core is enough.
 */
bool topology_is_worth_testing(const struct topology *topology, unsigned index);

/* The longest latency among the clocks: the driver's, else the power model's, else assumed. */
nsec_t topology_latency_ns(const struct topology *topology);
