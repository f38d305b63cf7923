// SPDX-License-Identifier: GPL-2.0-only
/* For the core's drivers: one instant for each task, such as its next release, earliest first. */
#pragma once

#include <stdbool.h>

#include "core/units.h"

struct agenda_item {
	nsec_t time_ns;
	unsigned task;
};

/* A binary heap. Equal instants come in the order of the tasks. */
struct agenda {
	struct agenda_item *items;
	unsigned *places; /* by task: its place in items, if it has one */
	unsigned len;
};

/* For task indices below @capacity. It touches all its memory, and returns false if that is short.
 */
bool agenda_init(struct agenda *a, unsigned capacity);
void agenda_free(struct agenda *a);

/* Replaces the task's instant; NEVER removes it. */
void agenda_set(struct agenda *a, unsigned task, nsec_t time_ns);

static inline nsec_t agenda_next(const struct agenda *a)
{
	return a->len ? a->items[0].time_ns : NEVER;
}

/* Removes the earliest item, which must exist. */
struct agenda_item agenda_pop(struct agenda *a);
