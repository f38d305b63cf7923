// SPDX-License-Identifier: GPL-2.0-only
/* The summary: a JSON object that describes a run or a daemon. All other forms derive from it. */
#pragma once

#include <jansson.h>

#include "core/plan.h"
#include "report/stats.h"

/* The keys of "misses_by_cause", and the same causes for people. */
extern const char *const miss_cause_keys[MISS_CAUSE_COUNT];
extern const char *const miss_cause_texts[MISS_CAUSE_COUNT];

/*
 * The settings, the "clusters" of @plan, and the totals, "cpus" and "tasks" of @stats, after
 * stats_settle(). An element of "tasks" has its "index" and "serial" in the model. Returns NULL if
 * memory is short.
 */
json_t *summary_create(const struct model *model, const struct plan *plan,
		       const struct stats *stats);

struct energy_source {
	char text[32 + MAX_CORE_TYPES * (PROCESSOR_NAME_SIZE + 2)];
};

/* "modelled: ", and the names of the power models of @platform. */
struct energy_source summary_energy_source(const struct platform *platform);

/* Reads back the platform of a summary that a daemon sent. Returns 0 or -EPROTO. */
int summary_platform(const json_t *summary, struct platform *platform);
