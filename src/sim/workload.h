// SPDX-License-Identifier: GPL-2.0-only
/* The jobs that a simulation or a trial run brings for a task. */
#pragma once

#include "core/units.h"

struct workload {
	nsec_t offset_ns; /* the first release */

	/* A job's work: from the list, cycled, or if that is empty, uniform in the range. */
	nsec_t *list_ns;
	size_t list_len;
	nsec_t min_ns;
	nsec_t max_ns;

	/* Each release follows the last by the period and, half of the time, by up to this more. */
	nsec_t max_delay_ns;
};

/* Both depend on their arguments alone, so that every policy meets the same jobs. */
nsec_t workload_work(const struct workload *w, uint64_t seed, unsigned task, uint64_t job);
nsec_t workload_delay(const struct workload *w, uint64_t seed, unsigned task, uint64_t job);
