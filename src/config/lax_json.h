// SPDX-License-Identifier: GPL-2.0-only
/*
 * JSON as rt-app's files have it: with comments, a comma before a closing bracket, keys without a
 * value, and keys that repeat, in an order that matters.
 */
#pragma once

#include <jansson.h>

#include "config/faults.h"

/* Returns NULL with the cause in @faults. The keys of its objects are for lax_member() to read. */
json_t *lax_json_parse(const char *text, struct faults *faults);

struct lax_member {
	const char *name;
	unsigned line;
	json_t *value; /* NULL: there is no such member */
};

struct lax_member lax_member(const char *key, json_t *value);

/* The last member of that name. @object may be NULL, or no object. */
struct lax_member lax_find(json_t *object, const char *name);
