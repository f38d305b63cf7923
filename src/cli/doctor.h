// SPDX-License-Identifier: GPL-2.0-only
/* The examinations of mora doctor. */
#pragma once

#include <jansson.h>

#include "platform/topology.h"

enum verdict {
	VERDICT_OK,
	VERDICT_WARNING,
	VERDICT_PROBLEM, /* deadlines are not guaranteed, or no energy is saved */
};

struct examination {
	const struct config *config;
	const char *state_dir;
	json_t *report; /* what --json prints, with an array "findings" */
	enum verdict worst;

	/* What the examinations learn, for those that follow. */
	bool has_cpufreq;
	struct topology topology;
	enum scheduling scheduling;
};

/* @advice may be NULL. */
void doctor_note(struct examination *e, const char *topic, enum verdict verdict, const char *advice,
		 const char *format, ...) __attribute__((format(printf, 5, 6)));

/* In this order. */
void doctor_examine_cpufreq(struct examination *e, const cpu_set_t *online);
void doctor_examine_system(struct examination *e);
void doctor_examine_timing(struct examination *e);
