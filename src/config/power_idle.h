// SPDX-License-Identifier: GPL-2.0-only
/* A section [idle NAME] of a power model's file. Its keys are those of Linux's device trees. */
#pragma once

#include "base/error.h"
#include "core/processor.h"

enum idle_key {
	IDLE_CORES,
	IDLE_SCOPE,
	IDLE_ENTRY_LATENCY,
	IDLE_EXIT_LATENCY,
	IDLE_WAKEUP_LATENCY,
	IDLE_MIN_RESIDENCY,
	IDLE_POWER,
	IDLE_KEY_COUNT,
};

/* Ends with NULL. */
extern const char *const idle_key_names[];

struct idle_section {
	unsigned line;
	struct idle_state state;
	char *cores; /* the names of the types of core that have the state; NULL for all */
	bool has_key[IDLE_KEY_COUNT];
	nsec_t times_ns[IDLE_KEY_COUNT];
};

/* @text must outlive @section. */
int idle_section_read(struct idle_section *section, enum idle_key key, char *text,
		      struct error *err);

/* Checks that the section is complete, and adds its state to @type. */
int idle_section_apply(const struct idle_section *section, struct processor *type,
		       struct error *err);
