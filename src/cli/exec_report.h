// SPDX-License-Identifier: GPL-2.0-only
/* The summary of mora exec: what the daemon has counted while the command ran, and its threads. */
#pragma once

#include <jansson.h>
#include <stdio.h>

struct exec_outcome {
	/* The daemon's status at the command's start and end. `after` is NULL if there is none. */
	const json_t *before;
	json_t *after;
	const char *problem; /* why there is none */
	json_t *threads;     /* these two as in struct exec_threads */
	json_t *left_tasks;
};

/* Makes the summary, from and in place of `after`. Returns NULL if memory is short. */
json_t *exec_report_create(const struct exec_outcome *outcome);

void exec_report_print(const json_t *summary, FILE *out);
