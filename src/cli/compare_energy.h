// SPDX-License-Identifier: GPL-2.0-only
/* The energy of one run of `mora compare` on real clocks: by a meter, or else by a model. */
#pragma once

#include "platform/meter/power_meter.h"
#include "platform/meter/residency.h"

struct compare_energy {
	struct power_meter *meter; /* NULL for the model */
	const struct topology *topology;
	bool jobs_may_fill_cpus; /* so that an ordinary thread would read the energy too late */
	struct residency before;
	struct residency after;
};

/*
 * Waits for the time @from_ns, and counts the energy until @until_ns. Returns as
 * power_meter_run_until() does.
 */
int compare_energy_count(struct compare_energy *energy, nsec_t from_ns, nsec_t until_ns,
			 const sigset_t *signals, struct error *err);

/* What was counted. The model also uses @job_times, the jobs' CPU time on each managed CPU. */
double compare_energy_mj(const struct compare_energy *energy, const struct level_times *job_times);

/* Writes "measured: " and the meter, or "modelled: " and the model with its counters. */
void compare_energy_describe(const struct compare_energy *energy, char *text, size_t size);
