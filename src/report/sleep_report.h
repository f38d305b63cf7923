// SPDX-License-Identifier: GPL-2.0-only
/* How deeply each CPU may sleep, as `mora check` and the summaries show it. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "core/plan.h"

/* An object for each run of like CPUs, with their limit and the deepest state within it. */
json_t *sleep_report_to_json(const struct platform *platform, const struct plan *plan);

/* Prints a line for each object of @report, with @label before the first. */
void sleep_report_print(const json_t *report, const char *label, int indent, FILE *out);
