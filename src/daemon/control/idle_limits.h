// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeps CPUs out of the idle states that take longer to leave than the plans allow, through PM QoS.
 * With `sleep = on` each CPU has a limit of its own, or none. Otherwise all have the same.
 */
#pragma once

#include "daemon/control/daemon.h"

struct idle_limits_status {
	nsec_t limit_ns;     /* the strictest; NEVER if none is in force */
	const char *trouble; /* why a limit that is needed is not in force, or empty */
};

struct idle_limits_status idle_limits_status(void);

/* The limit that the daemon has set for the CPU with the kernel's number @id, or NEVER. */
nsec_t idle_limits_of_cpu(unsigned id);

/* Whether limits have been asked for since the last idle_limits_drop(). */
bool idle_limits_are_wanted(void);

/* Sets the strictest limits of @plans, of which any but the first may be NULL. */
void idle_limits_follow_plans(struct daemon *d, const struct plan *const *plans, size_t nplans);

void idle_limits_drop(struct daemon *d);
