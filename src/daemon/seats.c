// SPDX-License-Identifier: GPL-2.0-only
/* Carries out the core's decisions: on the workers' threads, and on the clocks. */
#include "base/clock.h"
#include "daemon/dispatch.h"

/* A worker's affinity is looked at when another is dispatched, but no more often than this. */
#define AUDIT_GAP_NS NSEC_PER_MSEC

#define STRAYS_FORGIVEN 2
#define STRAY_MEMORY_NS (60 * NSEC_PER_SEC)

#define PARTING_NS (200 * NSEC_PER_USEC)

static unsigned cpu_id(const struct dispatcher *d, unsigned cpu)
{
	return d->setup.platform->cpus[cpu].id;
}

static uint32_t speed_of(const struct dispatcher *d, unsigned cpu)
{
	const struct platform *platform = d->setup.platform;
	const struct processor *type = platform_processor(platform, cpu);
	unsigned level = engine_domain_level(d->engine, platform->cpus[cpu].domain);

	return (uint32_t)((uint64_t)type->levels[level].freq_khz * type->capacity *
			  MORA_FULL_SPEED / ((uint64_t)processor_top_khz(type) * FULL_CAPACITY));
}

/*
 * A worker whose emulated job has ended could not return from its call while the next job computes.
 * So it is lent the CPU for a moment, out of the time that the next job is slowed by or charged.
 */
static nsec_t parting_ends(const struct dispatcher *d, unsigned cpu)
{
	bool slowed = speed_of(d, cpu) < MORA_FULL_SPEED;

	return d->seats[cpu].parted_ns +
	       (slowed ? PARTING_NS : min64(PARTING_NS, d->plan->overhead_ns / 2));
}

static bool is_parting(const struct dispatcher *d, unsigned cpu)
{
	const struct seat *seat = &d->seats[cpu];

	return seat->parting && seat->parting->phase < PHASE_RELEASED &&
	       engine_assignment(d->engine, cpu).task != NONE && d->now_ns < parting_ends(d, cpu);
}

/*
 * The seat as it should be. A job on spare time needs no right to the CPU, and a job whose end is
 * only being emulated has no thread to run.
 */
static struct seat wanted_seat(const struct dispatcher *d, unsigned cpu)
{
	struct assignment assignment = engine_assignment(d->engine, cpu);
	struct worker *w = assignment.task == NONE ? NULL : d->workers[assignment.task];

	if (is_parting(d, cpu))
		return (struct seat){ .worker = d->seats[cpu].parting, .realtime = true };
	return (struct seat){
		.worker = w,
		.realtime = w && w->phase != PHASE_REPORTED && assignment.reason != REASON_SPARE &&
			    !d->seats[cpu].resting && d->setup.rung != SCHEDULING_NONE,
	};
}

/*
 * A real-time worker that moves itself would take another's CPU, so it is put back. Returns whether
 * that has happened too often to have been the kernel, which moves threads when cpusets change.
 */
static bool keeps_straying(struct dispatcher *d, unsigned cpu)
{
	struct seat *seat = &d->seats[cpu];
	struct worker *w = seat->worker;

	seat->audited_ns = d->now_ns;
	if (!seat->realtime || !seat->pinned || rank_is_pinned(&w->rank, cpu_id(d, cpu)))
		return false;
	seat->pinned =
		rank_pin(&w->rank, cpu_id(d, cpu)) == 0 && rank_is_pinned(&w->rank, cpu_id(d, cpu));
	if (!seat->pinned) {
		rank_lower(&w->rank, d->now_ns);
		dispatch_notify(d, NOTICE_CPU);
		return false;
	}
	w->suspect_until_ns = max64(w->suspect_until_ns, d->now_ns) + STRAY_MEMORY_NS;
	return w->suspect_until_ns - d->now_ns > STRAYS_FORGIVEN * STRAY_MEMORY_NS;
}

static void lower(const struct dispatcher *d, struct worker *w)
{
	if (w->phase == PHASE_STARTED && mora_peek(&w->channel.page->sleeping))
		rank_await_wakeup(&w->rank);
	rank_lower(&w->rank, d->now_ns);
}

static void unseat(struct dispatcher *d, unsigned cpu, bool lowers)
{
	struct seat *seat = &d->seats[cpu];

	if (lowers)
		lower(d, seat->worker);
	guard_note(d->setup.guard, cpu, 0, 0);
	seat->worker = NULL;
	seat->realtime = false;
}

void seats_vacate(struct dispatcher *d, struct worker *w)
{
	lower(d, w);
	for (unsigned cpu = 0; cpu < d->setup.platform->ncpus; cpu++) {
		if (d->seats[cpu].worker == w)
			unseat(d, cpu, false);
		if (d->seats[cpu].parting == w)
			d->seats[cpu].parting = NULL;
	}
}

void seats_part(struct dispatcher *d, struct worker *w)
{
	for (unsigned cpu = 0; cpu < d->setup.platform->ncpus; cpu++) {
		struct seat *seat = &d->seats[cpu];

		if (seat->parting == w)
			seat->parting = NULL;
		if (seat->worker == w && d->setup.rung != SCHEDULING_NONE) {
			seat->parting = w;
			seat->parted_ns = d->now_ns;
		}
	}
}

static void clear_seat(struct dispatcher *d, unsigned cpu, struct seat wanted)
{
	struct seat *seat = &d->seats[cpu];
	struct worker *w = seat->worker;

	if (!w || (w == wanted.worker && seat->realtime == wanted.realtime))
		return;
	if (keeps_straying(d, cpu)) {
		dispatch_evict(d, w, MORA_CLOSED_AFFINITY);
		return;
	}
	unseat(d, cpu, w->wanted_pass != d->pass);
	if (w->phase == PHASE_REPORTED)
		jobs_foresee(d, w);
}

/* Returns 0, or why the worker has to go. */
static enum mora_closure place_thread(struct dispatcher *d, unsigned cpu, bool is_new)
{
	struct seat *seat = &d->seats[cpu];
	struct rank *rank = &seat->worker->rank;
	int ret = 0;

	/* A worker may have moved itself since, which matters only if it is to be real-time. */
	if (is_new && (seat->realtime || rank->cpu_id != (int)cpu_id(d, cpu))) {
		ret = rank_pin(rank, cpu_id(d, cpu));
		seat->pinned = ret == 0;
		seat->audited_ns = d->now_ns;
	}
	if (ret == 0 && seat->realtime && seat->pinned) {
		/* A parting worker is just waking, which SCHED_DEADLINE's accounts do not survive.
		 */
		bool parting = seat->worker->phase < PHASE_RELEASED;

		guard_feed(d->setup.guard, d->now_ns);
		guard_note(d->setup.guard, cpu, rank->pid, rank->tid);
		ret = rank_raise(rank, parting ? SCHEDULING_FIFO : d->setup.rung, d->now_ns);
	}
	if (ret == 0)
		return MORA_OPEN;
	if (ret == -ESRCH)
		return MORA_CLOSED_WORKER_GONE;
	if (ret != -EINVAL && rank_is_pinned(rank, cpu_id(d, cpu)))
		return MORA_CLOSED_UNSCHEDULABLE;

	/* The CPU is going. The job runs as an ordinary thread, wherever it can, until the plan
	 * knows. */
	seat->pinned = false;
	rank_lower(rank, d->now_ns);
	dispatch_notify(d, NOTICE_CPU);
	return MORA_OPEN;
}

/* Returns whether that was a dispatch. */
static bool fill_seat(struct dispatcher *d, unsigned cpu, struct seat wanted)
{
	struct seat *seat = &d->seats[cpu];
	struct worker *w = wanted.worker;
	bool is_new = seat->worker != w;

	seat->worker = w;
	seat->realtime = wanted.realtime;
	mora_poke(&w->channel.page->speed, speed_of(d, cpu));
	if (w->phase == PHASE_REPORTED)
		jobs_foresee(d, w);

	bool starts = w->phase == PHASE_RELEASED;

	if (d->setup.rung != SCHEDULING_NONE &&
	    (is_new || starts || lease_expiry(&w->rank.lease) <= d->now_ns)) {
		enum mora_closure closure = place_thread(d, cpu, is_new || starts);

		if (closure != MORA_OPEN) {
			dispatch_evict(d, w, closure);
			return false;
		}
	}
	if (is_new && w == seat->parting && w->phase < PHASE_RELEASED)
		seat->parted_ns = clock_now();
	if (starts) {
		w->phase = PHASE_STARTED;
		channel_start_job(&w->channel, w->number, w->release_ns, w->deadline_ns,
				  cpu_id(d, cpu));
	}
	return starts || (is_new && w->phase == PHASE_STARTED);
}

static void note_dispatch(struct dispatcher *d)
{
	nsec_t took_ns = clock_now() - d->due_ns;

	d->stats.dispatches++;
	d->stats.slowest_ns = max64(d->stats.slowest_ns, took_ns);
	if (took_ns <= d->plan->overhead_ns)
		return;
	d->stats.over_overhead++;
	if (took_ns > 2 * d->noticed_slow_ns) {
		d->noticed_slow_ns = took_ns;
		dispatch_notify(d, NOTICE_SLOW);
	}
}

/* Returns when the seat needs us again. */
static nsec_t tend_seat(struct dispatcher *d, unsigned cpu, bool audit)
{
	struct seat *seat = &d->seats[cpu];

	if (!seat->realtime)
		return breathing_next(d, seat);
	if (is_parting(d, cpu))
		return parting_ends(d, cpu);
	if (audit && d->now_ns - seat->audited_ns >= AUDIT_GAP_NS && keeps_straying(d, cpu)) {
		dispatch_evict(d, seat->worker, MORA_CLOSED_AFFINITY);
		return NEVER;
	}
	return min64(min64(guard_feed(d->setup.guard, d->now_ns), breathing_next(d, seat)),
		     lease_expiry(&seat->worker->rank.lease));
}

nsec_t seats_apply(struct dispatcher *d)
{
	const struct platform *platform = d->setup.platform;
	bool dispatched = false;
	nsec_t wake_ns = NEVER;

	d->pass++;
	if (guard_has_tripped(d->setup.guard)) {
		for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
			if (d->seats[cpu].worker)
				unseat(d, cpu, true);
		dispatch_notify(d, NOTICE_GUARD);
	}

	/* A worker that only moves keeps its class on the way. */
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++) {
		struct seat wanted = wanted_seat(d, cpu);

		if (wanted.realtime)
			wanted.worker->wanted_pass = d->pass;
	}
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		clear_seat(d, cpu, wanted_seat(d, cpu));
	for (unsigned domain = 0; domain < platform->ndomains; domain++)
		backend_set(d->setup.backend, domain, engine_domain_level(d->engine, domain));
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++) {
		struct seat wanted = wanted_seat(d, cpu);

		if (wanted.worker)
			dispatched |= fill_seat(d, cpu, wanted);
	}

	if (dispatched)
		note_dispatch(d);
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		wake_ns = min64(wake_ns, tend_seat(d, cpu, dispatched));
	return wake_ns;
}
