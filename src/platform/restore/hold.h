// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lets a command other than morad change the machine's settings for a long time. It claims the
 * machine, and starts a guard process that puts everything back if the command is killed.
 */
#pragma once

#include "platform/restore/machine.h"

struct hold {
	struct machine *machine;
	pid_t guard;
	int lifeline; /* a pipe to the guard; it closes when the command and its children are dead
		       */
};

/*
 * Fails as machine_claim() does, and then leaves nothing to end. The caller has only one thread.
 * After a kill, the guard first waits @drain_ns for the kernel to free SCHED_DEADLINE reservations:
 * a change of governor can make the kernel count them anew, and it would subtract those twice.
 */
int hold_begin(struct hold *hold, const char *state_dir, const struct platform *platform,
	       nsec_t drain_ns, struct error *err);

/* Puts everything back, as machine_release() does. */
int hold_end(struct hold *hold, struct error *err);
