// SPDX-License-Identifier: GPL-2.0-only
/*
 * Measures the power of each type of core at each frequency, with a meter that sees all of them.
 *
 * For each level, all CPUs of one type are first idle and then busy, while the other types idle at
 * their lowest level. The difference is the power of running above that of idling. What the meter
 * shows when all CPUs idle at their lowest level cannot be told apart, so each CPU gets an equal
 * part.
 */
#pragma once

#include "platform/meter/power_meter.h"
#include "platform/restore/machine.h"
#include "platform/survey/topology.h"

struct calibration {
	const struct topology *topology;
	struct machine *machine;
	struct power_meter *meter;
	nsec_t duration_ns;	      /* of the busy measurement at each level */
	const sigset_t *stop_signals; /* the caller has blocked them */

	/* Called after each level, with the meter's readings while @cpus were busy and idle. */
	void (*progress)(const cpu_set_t *cpus, uint32_t khz, double busy_mw, double idle_mw);
};

/*
 * Takes the governors through @machine, and fills @platform with the topology's platform and the
 * measured powers. Levels below a clock's floor are left out. Returns 0, a negative errno, or the
 * number of the stop signal that has ended it.
 */
int calibration_run(const struct calibration *calibration, struct platform *platform,
		    struct error *err);
