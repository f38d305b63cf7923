// SPDX-License-Identifier: GPL-2.0-only
/* Numbers with units. config.h declares the parsers that command lines use too. */
#pragma once

#include "config/config.h"

/* The most that parse_duration() takes: some 31 years. */
#define MAX_DURATION_NS (1000000000 * NSEC_PER_SEC)

struct unit {
	const char *name; /* in any letter case */
	int exponent;	  /* of ten, in the smallest unit */
};

struct quantity {
	const char *what;	  /* such as "duration" */
	const char *unit_list;	  /* for messages */
	const struct unit *units; /* ends with a NULL name */
};

/* Exact, but for rounding to the smallest unit. It is never negative, and 0 needs no unit. */
int parse_quantity(const char *text, const struct quantity *quantity, int64_t *value,
		   struct error *err);

/* Refuses a comma between digits, which may be a decimal point, or part thousands or items. */
int check_commas(const char *text, struct error *err);

int check_duration(nsec_t ns, nsec_t min_ns, nsec_t max_ns, struct error *err);
