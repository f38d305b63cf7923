// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tells a job that overran from one that was kept from running. The core sees only that a budget
 * has run out, and demotes the job either way. But a stall of the machine, or dispatches that take
 * more than the overhead, do that to an innocent job too, and to blame its WCET would mislead. So
 * the charge, and a miss that follows from it, wait until the job has reported the CPU time that it
 * used, which tells its work.
 */
#include "daemon/dispatch.h"

/* A job that is still unfinished after this, and after its WCET once more, is not just unlucky. */
#define PATIENCE_NS (20 * NSEC_PER_MSEC)

static void record_miss(struct dispatcher *d, const struct worker *w, struct event miss)
{
	if (miss.detail == MISS_OVERRUN)
		miss.detail = (uint8_t)verdict_cause(d, w);
	dispatch_record(d, &miss);
}

enum miss_cause verdict_cause(const struct dispatcher *d, const struct worker *w)
{
	if (w->verdict.guilty)
		return MISS_OVERRUN;
	return d->plan->admitted ? MISS_LATE_DISPATCHER : MISS_NOT_ADMITTED;
}

static bool is_in_doubt(const struct worker *w)
{
	return w->phase == PHASE_RELEASED ||
	       (w->phase == PHASE_STARTED && rank_thread_state(&w->rank) == 'R');
}

static void take_charge(struct dispatcher *d, struct worker *w, const struct event *overrun)
{
	w->verdict.overrun = *overrun;
	w->verdict.pending = true;
	if (w->phase == PHASE_REPORTED)
		verdict_hear(d, w);
	else if (is_in_doubt(w))
		agenda_set(&d->completions, w->index,
			   d->now_ns + max64(PATIENCE_NS, task_of(d, w)->wcet_ns));
	else
		verdict_reach(d, w, true);
}

void verdict_take(struct dispatcher *d, struct worker *w, const struct event *event)
{
	if (event->kind == EVENT_OVERRUN) {
		take_charge(d, w, event);
	} else if (w->verdict.pending) {
		w->verdict.miss = *event;
		w->verdict.missed = true;
	} else {
		record_miss(d, w, *event);
	}
}

void verdict_reach(struct dispatcher *d, struct worker *w, bool overran)
{
	struct charge *v = &w->verdict;

	if (!v->pending)
		return;
	v->pending = false;
	v->guilty |= overran;
	if (overran)
		dispatch_record(d, &v->overrun);
	if (v->missed)
		record_miss(d, w, v->miss);
	v->missed = false;
}

void verdict_hear(struct dispatcher *d, struct worker *w)
{
	verdict_reach(d, w, engine_exceeds_wcet(d->engine, w->index, w->work_ns));
}
