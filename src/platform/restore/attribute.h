// SPDX-License-Identifier: GPL-2.0-only
/*
 * Files under /sys whose values are recorded before they change, and put back afterwards: a
 * governor's tunables, the fair server's runtime, and a CPU's limit on idle states.
 * docs/restoring.md has the record's format.
 */
#pragma once

#include <stdbool.h>

#include "base/error.h"

#define ATTRIBUTES_FILE "attributes"

struct attribute {
	unsigned cpu; /* this CPU's lock tells whether the recording daemon is alive */
	char path[160];
	char value[128];
};

/* A list of zeroes is empty. */
struct attribute_list {
	unsigned count;
	struct attribute *items;
};

/* Adds @path with the value that it has now, unless the list has an older one. */
int attributes_add(struct attribute_list *list, unsigned cpu, const char *path, struct error *err);

/* Writes the value, unless the file holds it already or is gone. */
int attribute_restore(const struct attribute *attribute, struct error *err);

/* Read and replace the file of attributes. Call attributes_free() even if loading fails. */
int attributes_load(int dir_fd, struct attribute_list *list, struct error *err);
int attributes_save(int dir_fd, const struct attribute_list *list, struct error *err);

void attributes_free(struct attribute_list *list);
