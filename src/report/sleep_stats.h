// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the idle states save in a run. It is modelled: each idle period is taken to be spent in the
 * best state that its length and the plan allow, as by a cpuidle governor that always guesses
 * right.
 */
#pragma once

#include "core/plan.h"

struct sleep_cpu {
	nsec_t limit_ns; /* on the exit latency */
	nsec_t sleep_ns; /* in idle periods that were long enough for an allowed state */

	/* The present idle period, and what has been counted for it so far. */
	nsec_t since_ns; /* NEVER while the CPU is busy */
	double idle_s;	 /* these two give its mean idle power */
	double idle_mj;
	double idle_mw; /* the latest */
	nsec_t counted_ns;
	double counted_mj;
	double domain_counted_mj; /* for the period in which its whole clock idles */
};

struct sleep_stats {
	const struct platform *platform;
	struct sleep_cpu *cpus; /* NULL if the platform has no idle state */
	double saved_mj;
	double assumed_mj; /* would also be saved, if the model's assumed powers are right */
};

/* Returns false if memory is short. Free @s->cpus afterwards. */
bool sleep_stats_init(struct sleep_stats *s, const struct platform *platform, nsec_t now_ns);

/* Takes the limits of @plan. Before the first call, no state is allowed. */
void sleep_stats_follow_plan(struct sleep_stats *s, const struct plan *plan);

/* Forgets the sums, and lets no idle period begin before @from_ns. */
void sleep_stats_restart(struct sleep_stats *s, nsec_t from_ns);

/* Takes a stretch of the idle period of @cpu that has been counted at @idle_mw. */
void sleep_stats_take_idle(struct sleep_stats *s, unsigned cpu, double seconds, double idle_mw);

/* Counts the idle period of the CPU @index up to @now_ns. Returns by how much that raised saved_mj.
 */
double sleep_stats_settle(struct sleep_stats *s, unsigned index, nsec_t now_ns);

/* Likewise, and then ends the period. The next begins at @idle_from_ns, which may be NEVER. */
double sleep_stats_wake(struct sleep_stats *s, unsigned index, nsec_t now_ns, nsec_t idle_from_ns);

/* Copies @from to @to, which is of the same platform. */
void sleep_stats_copy(struct sleep_stats *to, const struct sleep_stats *from);
