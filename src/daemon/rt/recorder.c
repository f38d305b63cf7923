// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/rt/recorder.h"
#include "report/task_advice.h"

/* One task's overruns and misses are told to the control thread no more often than this. */
#define NOTICE_GAP_NS (10 * NSEC_PER_SEC)

/* Late responses persist if five come in a row, or more than one job in five for a while. */
#define LATE_RESPONSE_SCORE 4
#define PERSISTENT_SCORE (5 * LATE_RESPONSE_SCORE)

/* The first fault of each kind, with a @count of 1, is always told. */
static void notify_fault(const struct recorder *r, struct worker *w, enum worker_notice notice,
			 uint64_t count)
{
	if (r->ctx->setup.profiling || (count > 1 && r->ctx->now_ns < w->quiet_until_ns))
		return;
	w->quiet_until_ns = r->ctx->now_ns + NOTICE_GAP_NS;
	worker_notify(r->ctx, w, notice);
}

static void publish_counts(const struct worker *w)
{
	struct mora_page *page = w->channel.page;

	mora_poke(&page->jobs, w->jobs);
	mora_poke(&page->overruns, w->overruns);
	mora_poke(&page->misses, w->misses);
	mora_poke(&page->late_responses, w->late_responses);
	mora_poke(&page->skipped, w->skipped);
}

static void count_response(const struct recorder *r, struct worker *w, bool is_late)
{
	w->late_responses += is_late;
	if (!is_late || (w->faults & MORA_FAULT_MISS)) {
		w->late_score -= w->late_score > 0;
		return;
	}
	w->late_score += LATE_RESPONSE_SCORE;
	if (w->late_score < PERSISTENT_SCORE)
		return;
	w->late_score = 0;
	notify_fault(r, w, NOTICE_LATE_RESPONSES, ++w->late_notices);
}

static void learn_budget(const struct recorder *r, struct worker *w, nsec_t work_ns)
{
	const struct plan_task *task = context_task(r->ctx, w->task);

	if (!task->learns_wcet || r->ctx->setup.profiling)
		return;
	if (w->budget.miss_rate != task->miss_rate || w->budget.deadline_ns != task->deadline_ns)
		soft_budget_init(&w->budget, task->miss_rate, task->deadline_ns);
	if (!soft_budget_learn(&w->budget, work_ns, w->faults & MORA_FAULT_MISS))
		return;
	w->wanted_budget_ns = w->budget.wanted_ns;
	worker_notify(r->ctx, w, NOTICE_BUDGET);
}

/* A soft task is expected to overrun, and to miss as often as its rate allows. */
static void count_for_client(const struct recorder *r, struct worker *w, const struct event *event)
{
	double miss_rate = context_task(r->ctx, w->task)->miss_rate;

	if (event->kind == EVENT_RELEASE) {
		w->jobs++;
	} else if (event->kind == EVENT_OVERRUN) {
		w->faults |= MORA_FAULT_OVERRUN;
		w->overruns++;
		if (miss_rate == 0)
			notify_fault(r, w, NOTICE_OVERRUN, w->overruns);
	} else if (event->kind == EVENT_MISS) {
		w->faults |= MORA_FAULT_MISS;
		w->miss_cause = event->detail;
		w->misses++;
		if (miss_rate == 0 || exceeds_miss_rate(miss_rate, w->misses, w->jobs))
			notify_fault(r, w, NOTICE_MISS, w->misses);
	} else if (event->kind == EVENT_COMPLETE) {
		count_response(r, w, event->detail & COMPLETE_LATE_RESPONSE);
		learn_budget(r, w, event->value);
	} else {
		return;
	}
	publish_counts(w);
}

void recorder_trace(struct recorder *r, const struct event *event)
{
	r->history[r->nevents++ % HISTORY_EVENTS] = *event;
}

void recorder_take(struct recorder *r, struct worker *w, const struct event *event)
{
	recorder_trace(r, event);
	stats_take(r->stats, event);
	if (w)
		count_for_client(r, w, event);
}

void recorder_count_lost(struct recorder *r, struct worker *w, uint64_t count, uint64_t missed,
			 enum miss_cause cause)
{
	stats_count_unserved(r->stats, w->task, count, missed, cause);
	w->jobs += count;
	w->misses += missed;
	publish_counts(w);
}

void recorder_count_skipped(struct recorder *r, struct worker *w, uint64_t count)
{
	stats_count_skipped(r->stats, w->task, count);
	soft_budget_count_skipped(&w->budget, count);
	w->skipped += count;
	publish_counts(w);
}

void recorder_tell_eviction(struct recorder *r, struct worker *w, enum mora_closure closure)
{
	channel_close(&w->channel, closure);
	w->closure = closure;
	worker_notify(r->ctx, w, NOTICE_EVICTED);
}

size_t recorder_history(const struct recorder *r, uint64_t *from, struct event *events, size_t room)
{
	size_t count = 0;

	if (*from > r->nevents)
		*from = r->nevents;
	if (r->nevents - *from > HISTORY_EVENTS)
		*from = r->nevents - HISTORY_EVENTS;
	for (; count < room && *from + count < r->nevents; count++)
		events[count] = r->history[(*from + count) % HISTORY_EVENTS];
	return count;
}
