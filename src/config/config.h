// SPDX-License-Identifier: GPL-2.0-only
/* Reads an ini file into a checked model and the daemon's settings. */
#pragma once

#include <stdio.h>

#include "config/board.h"
#include "config/settings.h"
#include "config/value.h"
#include "config/workload.h"
#include "core/model.h"

struct config {
	/* The platform is the emulated one until backend_open() has looked at the machine. */
	struct model model;
	struct workload *workloads; /* these two have one element for each task */
	struct task_access *access;

	enum backend_kind backend;
	enum scheduling scheduling;
	struct limits limits;
	bool admission;
	bool overhead_auto;
	bool switch_latency_auto;
	bool processor_auto;
	nsec_t model_switch_ns; /* the switch latency that the power model states, or 0 */
	bool domains_given;
	bool cpus_given;    /* else the managed CPUs are those that the cpuset allows */
	unsigned cpus_line; /* of `cpus`, for a complaint about this machine; 0 without that key */
};

/*
 * Reads @path, and writes all of its faults to @errors, each as a line "file:line: cause".
 * Returns 0, -ENOMEM, or -EINVAL for bad input; after a failure there is nothing to free.
 */
int config_load(struct config *config, const char *path, unsigned flags, FILE *errors);

/*
 * As config_load(), with @processor, unless that is NULL, in place of the file's. Another board
 * than the file's also replaces `cpus` and `domains`, and a note to @errors says so.
 */
int config_load_on(struct config *config, const char *path, const struct board *processor,
		   unsigned flags, FILE *errors);

/* As config_load(), for a file that is in memory. @path is used in messages. */
int config_parse(struct config *config, const char *path, const void *bytes, size_t size,
		 unsigned flags, FILE *errors);

void config_free(struct config *config);
