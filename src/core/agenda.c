// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "core/agenda.h"

#define NOWHERE UINT32_MAX

bool agenda_init(struct agenda *a, unsigned capacity)
{
	a->items = calloc(capacity + 1, sizeof(*a->items));
	a->places = calloc(capacity + 1, sizeof(*a->places));
	a->len = 0;
	if (!a->items || !a->places) {
		agenda_free(a);
		return false;
	}
	for (unsigned task = 0; task < capacity; task++) {
		a->items[task] = (struct agenda_item){ NEVER, task };
		a->places[task] = NOWHERE;
	}
	return true;
}

void agenda_free(struct agenda *a)
{
	free(a->items);
	free(a->places);
	*a = (struct agenda){ 0 };
}

/* One comparison, where two would be a branch that is often mispredicted. */
static bool before(struct agenda_item x, struct agenda_item y)
{
	return x.time_ns < y.time_ns + (x.task < y.task);
}

static void put(struct agenda *a, unsigned at, struct agenda_item item)
{
	a->items[at] = item;
	a->places[item.task] = at;
}

/* Fills the hole @at with @item, moving it up or down to where it belongs. */
static void sift(struct agenda *a, unsigned at, struct agenda_item item)
{
	for (; at > 0 && before(item, a->items[(at - 1) / 2]); at = (at - 1) / 2)
		put(a, at, a->items[(at - 1) / 2]);

	for (unsigned child; (child = 2 * at + 1) < a->len; at = child) {
		child += child + 1 < a->len && before(a->items[child + 1], a->items[child]);
		if (!before(a->items[child], item))
			break;
		put(a, at, a->items[child]);
	}
	put(a, at, item);
}

void agenda_set(struct agenda *a, unsigned task, nsec_t time_ns)
{
	unsigned place = a->places[task];

	if (time_ns < NEVER) {
		unsigned at = place != NOWHERE ? place : a->len++;

		sift(a, at, (struct agenda_item){ time_ns, task });
	} else if (place != NOWHERE) {
		a->places[task] = NOWHERE;
		if (place < --a->len)
			sift(a, place, a->items[a->len]);
	}
}

struct agenda_item agenda_pop(struct agenda *a)
{
	struct agenda_item first = a->items[0];

	agenda_set(a, first.task, NEVER);
	return first;
}
