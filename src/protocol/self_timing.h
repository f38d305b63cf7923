// SPDX-License-Identifier: MIT
/*
 * The part of a task's page that serves kernel dispatch. There the worker times itself: it sleeps
 * until its next release, runs the job, and logs it for the daemon to read later. The daemon asks
 * for this only of a client whose bind had MORA_WIRE_SELF_TIMING.
 *
 * `state` says who may begin the next job. Both sides change it by compare-and-swap, so no job is
 * begun twice, and the timing changes hands only between two jobs:
 *
 *   OFF    -> IDLE       the daemon hands the timing over, and wakes the worker
 *   IDLE   -> IN_JOB     the worker begins a job
 *   IN_JOB -> IDLE       the worker has logged that job
 *   IDLE   -> OFF        the daemon takes the timing back
 *   IN_JOB -> RECALLED   the daemon wants it back when the job ends
 *   RECALLED -> OFF      the worker has logged the job, and rings the doorbell
 *
 * In every state but OFF, a release wakes the worker and not the daemon. The daemon sets
 * `wants_ring` and then reads `state`, and the worker does the reverse, so no job begins unnoticed.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "protocol/atomic.h"

/*
 * The worker rings the doorbell when half of the log is unread. It also rings after a miss, so that
 * the daemon speeds the CPU up, but at most once in MORA_LOG_SLOTS / 2 jobs.
 */
#define MORA_LOG_SLOTS 32

/* What went wrong with a job. The last two occur only in the log. */
#define MORA_FAULT_OVERRUN (1U << 0)
#define MORA_FAULT_MISS (1U << 1)
#define MORA_FAULT_BLOCKED (1U << 2) /* the job slept for longer than its task has declared */
#define MORA_FAULT_LATE_RESPONSE (1U << 3)
#define MORA_FAULT_SKIPPED (1U << 4)

enum mora_self_state {
	MORA_SELF_OFF,
	MORA_SELF_IDLE,
	MORA_SELF_IN_JOB,
	MORA_SELF_RECALLED,
};

struct mora_logged_job {
	/* Written before `begun` is raised. */
	_Atomic uint64_t number;
	_Atomic int64_t release_ns; /* from which its deadline runs */
	_Atomic int64_t start_ns;
	_Atomic uint32_t misses; /* the task's count before this job, for jobs that have no entry */

	/* Written before `ended` is raised. */
	_Atomic uint32_t faults;
	_Atomic int64_t end_ns;
	_Atomic int64_t cpu_ns; /* under emulation, what the job would have taken at its speed */
};

struct mora_self_timing {
	_Atomic uint32_t state;

	/* Written by the daemon. */
	_Atomic uint32_t read;	/* how many of the ended jobs it has seen */
	_Atomic uint32_t dated; /* releases before this count are already checked for being held */
	_Atomic uint32_t wants_ring; /* as the next job begins; the worker clears it */
	_Atomic int64_t period_ns;   /* of a sporadic task: the least gap between two budgets */
	_Atomic int64_t deadline_ns;
	_Atomic int64_t wcet_ns; /* a job that takes more CPU time is an overrun */
	_Atomic int64_t hold_ns; /* a job's deadline runs from its call if it is held no longer */
	_Atomic int64_t wait_ns; /* a job that sleeps for longer is blocked */

	/* Set by the daemon as it hands the timing over, and kept up by the worker. */
	_Atomic uint64_t number;     /* of the next job */
	_Atomic int64_t earliest_ns; /* that job's release, or the earliest that it may be */
	_Atomic uint64_t jobs;
	_Atomic uint64_t misses;
	_Atomic uint64_t overruns;
	_Atomic uint64_t skipped;
	_Atomic uint64_t late_responses;
	_Atomic uint32_t faults; /* of the last job */

	/* Written by the worker. Counting from 0, its nth job has slot n % MORA_LOG_SLOTS. */
	_Atomic uint32_t begun;
	_Atomic uint32_t ended;
	uint32_t unused;
	struct mora_logged_job log[MORA_LOG_SLOTS];
};

/* Returns false if the daemon has not handed the timing over. */
static inline bool mora_log_claim(struct mora_self_timing *self)
{
	uint32_t idle = MORA_SELF_IDLE;

	return atomic_compare_exchange_strong(&self->state, &idle, MORA_SELF_IN_JOB);
}

/* Only the writer of the log changes its counts while it has the timing. */
static inline void mora_log_count(_Atomic uint64_t *counter, uint64_t more)
{
	mora_poke(counter, mora_peek(counter) + more);
}

/* Logs the start of the job that mora_log_claim() has claimed. */
static inline void mora_log_begin(struct mora_self_timing *self, int64_t release_ns,
				  int64_t start_ns)
{
	uint32_t index = mora_peek(&self->ended);
	struct mora_logged_job *entry = &self->log[index % MORA_LOG_SLOTS];

	mora_poke(&entry->number, mora_peek(&self->number));
	mora_poke(&entry->release_ns, release_ns);
	mora_poke(&entry->start_ns, start_ns);
	mora_poke(&entry->misses, (uint32_t)mora_peek(&self->misses));
	atomic_store_explicit(&self->begun, index + 1, memory_order_release);
	mora_log_count(&self->jobs, 1);
}

/* Logs the end of that job. Returns true if the timing has gone back to the daemon with it. */
static inline bool mora_log_end(struct mora_self_timing *self, int64_t end_ns, int64_t cpu_ns,
				uint32_t faults)
{
	uint32_t index = mora_peek(&self->ended), in_job = MORA_SELF_IN_JOB;
	struct mora_logged_job *entry = &self->log[index % MORA_LOG_SLOTS];

	mora_log_count(&self->number, 1);
	mora_log_count(&self->overruns, !!(faults & MORA_FAULT_OVERRUN));
	mora_log_count(&self->misses, !!(faults & MORA_FAULT_MISS));
	mora_log_count(&self->late_responses, !!(faults & MORA_FAULT_LATE_RESPONSE));
	mora_log_count(&self->skipped, !!(faults & MORA_FAULT_SKIPPED));
	mora_poke(&entry->faults, faults);
	mora_poke(&entry->end_ns, end_ns);
	mora_poke(&entry->cpu_ns, cpu_ns);
	self->ended = index + 1;
	if (atomic_compare_exchange_strong(&self->state, &in_job, MORA_SELF_IDLE))
		return false;
	self->state = MORA_SELF_OFF;
	return true;
}

/* How many ended jobs the daemon has yet to read. */
static inline uint32_t mora_log_unread(const struct mora_self_timing *self)
{
	return mora_peek(&self->ended) - mora_peek(&self->read);
}
