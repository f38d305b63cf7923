// SPDX-License-Identifier: GPL-2.0-only
/*
 * One run of a task set, simulated or live: what `mora simulate` and `mora run` share, namely their
 * options, admission, output files and summary. The calls come in the order below. A call that
 * returns a failure has printed the reason.
 */
#pragma once

#include "cli/cli.h"
#include "cli/outfile.h"
#include "core/event.h"
#include "core/plan.h"

enum output {
	OUTPUT_SEGMENTS,
	OUTPUT_TRACE,
	OUTPUT_REPORT,
	OUTPUT_COUNT
};

struct task_run {
	const char *path; /* of the ini file */
	nsec_t duration_ns;
	uint64_t seed;
	bool json;
	struct config config; /* with the policy of the command line */
	struct plan *plan;
	nsec_t origin_ns;
	bool has_files;	 /* some output file needs the events */
	bool use_stdout; /* one of the files is standard output */
	struct backlog *backlog;
	struct outfile files[OUTPUT_COUNT];
	struct writer *writers[OUTPUT_COUNT];
};

/*
 * Parses the command line, reads the ini file, refuses a set that is not admitted, and opens the
 * output files. @is_live tells that a daemon will run the set. A failure leaves nothing to close.
 */
enum status task_run_open(struct task_run *run, int argc, char **argv, const char *usage,
			  bool is_live);

/* A step of that: opens the output @index, unless it would overwrite the input or another output.
 */
enum status task_run_open_output(struct task_run *run, enum output index);

/* With --json, prints the object that stands for a set which is not admitted. */
void task_run_print_refusal(const struct task_run *run, const char *reason);

/*
 * Sets the instant that is time 0. A live run passes its daemon's @status, whose platform then
 * replaces the file's; a simulation passes NULL.
 */
enum status task_run_start(struct task_run *run, const json_t *status, nsec_t origin_ns);

/*
 * Writes an event to the files of the struct task_run @context. It needs every event since the core
 * started, with the tasks at the ini file's indices, and leaves out what lies outside the run.
 * Call it only if has_files is set.
 */
void task_run_take(void *context, const struct event *event);

/*
 * Adds the seed and the simulated baseline to @summary, completes the files, and prints @summary.
 * The caller first lowers duration_ns if the run was cut short. A missed deadline gives
 * STATUS_UNSCHEDULABLE. A NULL @summary is reported as a lack of memory.
 */
enum status task_run_finish(struct task_run *run, json_t *summary);

void task_run_close(struct task_run *run);
