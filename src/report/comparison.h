// SPDX-License-Identifier: GPL-2.0-only
/* The results of `mora compare`, and their three forms: a table, JSON, and an HTML page. */
#pragma once

#include <jansson.h>
#include <sched.h>
#include <stdio.h>

#include "base/error.h"
#include "config/settings.h"

#define MAX_COMPARISON_ROWS 6
#define MAX_COMPARISON_ROUNDS 100
#define MAX_COMPARISON_NOTES 4

struct comparison_run {
	double energy_mj;
	int64_t misses;
	int64_t unfinished; /* those of the misses whose work was not all done within the run */
};

/* A governor or a policy that has run. */
struct comparison_row {
	const char *name;
	enum scheduling scheduling;   /* of the jobs' threads */
	struct error scheduling_note; /* why a governor's threads lack a better class, or empty */
	char energy_source[512];      /* begins with "measured: " or "modelled: " */
	unsigned nruns;
	struct comparison_run runs[MAX_COMPARISON_ROUNDS];
};

/* One that could not run. */
struct omitted_row {
	const char *name;
	struct error reason;
};

struct comparison {
	const char *title;
	cpu_set_t cpus;
	bool is_emulated;
	nsec_t duration_ns; /* of one run */
	uint64_t seed;
	int64_t jobs_per_run;
	unsigned rounds; /* at least 1; the runs of a later, unfinished round are left out */
	unsigned nrows;	 /* at least 1; the first is the baseline */
	unsigned nomitted;
	unsigned nnotes;
	struct comparison_row rows[MAX_COMPARISON_ROWS];
	struct omitted_row omitted[MAX_COMPARISON_ROWS];
	struct error notes[MAX_COMPARISON_NOTES];
};

/* Such as "SCHED_FIFO", by enum scheduling. */
extern const char *const comparison_class_names[];

/* Adds a sentence that a reader of the results must know. */
#define comparison_note(comparison, ...) \
	error_format(&(comparison)->notes[(comparison)->nnotes++], 0, __VA_ARGS__)

void comparison_print(const struct comparison *comparison, FILE *out);
void comparison_write_page(const struct comparison *comparison, FILE *out);

/* NULL if memory is short. */
json_t *comparison_to_json(const struct comparison *comparison);
