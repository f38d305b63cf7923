// SPDX-License-Identifier: GPL-2.0-only
/* The operating points in a power model's file. */
#pragma once

#include "base/error.h"
#include "core/processor.h"

/* Parses "400mW" and the like. */
int parse_power(const char *text, int64_t *uw, struct error *err);

/* Adds the level of a line such as "600MHz = 400mW, 40mW" (running and idle power) to @p. */
int power_level_read(struct processor *p, const char *key, char *text, struct error *err);
