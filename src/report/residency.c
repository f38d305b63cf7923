// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "report/field.h"
#include "report/residency.h"

static void add_level(struct residency *r, const json_t *level)
{
	int64_t khz = field_int(level, "freq_khz");
	unsigned at = 0;

	while (at < r->count && r->rows[at].freq_khz < khz)
		at++;
	if (at == r->count || r->rows[at].freq_khz != khz) {
		if (r->count == ARRAY_SIZE(r->rows))
			return;
		memmove(&r->rows[at + 1], &r->rows[at], (r->count++ - at) * sizeof(r->rows[0]));
		r->rows[at] = (struct residency_row){ .freq_khz = khz };
	}
	r->rows[at].busy_ns += field_real(level, "busy_ns");
	r->rows[at].idle_ns += field_real(level, "idle_ns");
	r->total_ns += field_real(level, "busy_ns") + field_real(level, "idle_ns");
}

void residency_read(struct residency *residency, const json_t *summary)
{
	const json_t *cpu, *level;
	size_t i, k;

	residency->total_ns = 0;
	residency->count = 0;
	json_array_foreach(json_object_get(summary, "cpus"), i, cpu)
		json_array_foreach(json_object_get(cpu, "frequencies"), k, level)
			add_level(residency, level);
}
