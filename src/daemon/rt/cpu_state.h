// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which worker each managed CPU has, and the system calls that put the worker's thread there, keep
 * it there, and make it an ordinary thread again. Nothing here calls the core or ends a task.
 */
#pragma once

#include "daemon/rt/assign.h"
#include "daemon/rt/context.h"
#include "daemon/rt/idle_reserve.h"

struct cpu_state {
	struct cpu_use current;
	struct cpu_use wanted;	  /* by the decision that is being carried out */
	bool pinned;		  /* the kernel let the current worker be pinned here */
	nsec_t audited_ns;	  /* when that worker's affinity was last set or read */
	nsec_t clock_delay_ns;	  /* the last value of backend_delay() */
	struct worker *returning; /* whose emulated job last ended here; see assign.h */
	nsec_t returning_ns;	  /* and when */
	struct idle_reserve idle;
};

struct cpus {
	const struct context *ctx;
	unsigned count;
	struct cpu_state state[MAX_CPUS];
};

bool cpus_any_realtime(const struct cpus *cpus);

/* Gives the current worker its class, and with @pin @cpu. Returns why to evict it, if so. */
enum mora_closure cpus_place(struct cpus *cpus, unsigned cpu, bool pin);

/*
 * Deals with the @result, 0 or -errno, of pinning the worker to @cpu_id and raising it. If that CPU
 * is not to be had, the worker is made an ordinary thread. Returns why to evict it, if so.
 */
enum mora_closure cpus_handle_placement(const struct cpus *cpus, struct worker *w, unsigned cpu_id,
					int result);

/* Counts that the worker had left its CPU. Returns false once that has happened too often. */
bool cpus_forgive_move(const struct cpus *cpus, struct worker *w);

/* Tells the control thread if the program of an adopted worker has set its class or affinity. */
void cpus_note_own_state(const struct cpus *cpus, struct worker *w);

/* Makes the worker an ordinary thread. */
void cpus_lower(const struct cpus *cpus, struct worker *w);

/*
 * A real-time worker that moves itself would take another's CPU, so this puts it back. Returns
 * false once that has happened too often to be the work of the kernel, which moves threads when
 * cpusets change. @state is the state of @cpu, or a copy from before its worker was replaced.
 */
bool cpus_audit(struct cpus *cpus, struct cpu_state *state, unsigned cpu);

/* Lowers the worker, and removes every reference to it. */
void cpus_forget(struct cpus *cpus, struct worker *w);

/* Notes that the worker has been woken to return from its emulated job. */
void cpus_note_return(struct cpus *cpus, struct worker *w);

/* Adds to each current worker's delayed_ns how late higher frequencies came since the last call. */
void cpus_note_delays(struct cpus *cpus);
