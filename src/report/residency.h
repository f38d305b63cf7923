// SPDX-License-Identifier: GPL-2.0-only
/* The time at each frequency, summed over the CPUs of a summary. */
#pragma once

#include <jansson.h>

#include "core/units.h"

struct residency {
	double total_ns; /* years on hundreds of CPUs outgrow an integer */
	unsigned count;
	struct residency_row {
		int64_t freq_khz;
		double busy_ns;
		double idle_ns;
	} rows[MAX_CORE_TYPES * MAX_LEVELS]; /* by rising frequency */
};

void residency_read(struct residency *residency, const json_t *summary);
