// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tells each seated worker how its job is to end, so that the end need not wake us.
 *
 * A completion that nothing waits for is left in the page, if we are to wake shortly anyway. Until
 * then the job keeps its seat, as it had the right to. And under emulation the worker times the end
 * itself, for as long as its clock stays as we told it.
 */
#include "base/clock.h"
#include "daemon/dispatch.h"

/* For so long at most is a worker still real-time after its job. */
#define LINGER_NS (2 * NSEC_PER_MSEC)

/* Beside a longer job our waking costs little, and its end then shows that we are still there. */
#define SHORT_JOB_NS (10 * NSEC_PER_MSEC)

/* A worker that is to return within this of its job's end needs no waking. */
#define PUNCTUAL_NS (10 * NSEC_PER_USEC)

/* From when the end of the seat's job can wait for our waking at @wake_ns. */
static nsec_t silent_from(const struct dispatcher *d, unsigned cpu, nsec_t wake_ns)
{
	const struct seat *seat = &d->seats[cpu];
	bool can_wait = d->plan->admitted && breathing_is_easy(seat) &&
			jobs_earliest_release(d, seat->worker) >= wake_ns &&
			engine_can_wait(d->engine, cpu);

	return can_wait ? wake_ns - LINGER_NS : NEVER;
}

/* An overrun or a miss is ours to count before the worker returns. */
static struct earning earning_of(const struct dispatcher *d, const struct worker *w, unsigned cpu)
{
	if (!d->emulated || !d->plan->admitted)
		return (struct earning){ 0 };

	struct earning earning = engine_earning(d->engine, cpu);

	earning.until_ns = min64(earning.until_ns, min64(w->deadline_ns - w->unseen_ns,
							 w->started_ns + SHORT_JOB_NS));
	return earning;
}

static bool is_ending(const struct dispatcher *d, unsigned cpu)
{
	const struct worker *w = d->seats[cpu].worker;

	return w && w->phase >= PHASE_STARTED &&
	       engine_assignment(d->engine, cpu).task == (int)w->index;
}

static bool times_own_end(const struct dispatcher *d, const struct worker *w)
{
	nsec_t end_ns = engine_time_of_work(d->engine, w->index, w->work_ns);

	return end_ns <= w->returns_ns && w->returns_ns <= end_ns + PUNCTUAL_NS;
}

/* The job may have ended on the old terms while we wrote the new. */
static void offer(struct dispatcher *d, unsigned cpu, nsec_t wake_ns)
{
	struct worker *w = d->seats[cpu].worker;

	channel_offer(&w->channel,
		      &(struct terms){ silent_from(d, cpu, wake_ns), earning_of(d, w, cpu) });
	if (w->phase == PHASE_STARTED)
		jobs_read(d, w);
	else if (w->returns_ns <= clock_now())
		jobs_foresee(d, w);
}

void terms_offer(struct dispatcher *d, nsec_t wake_ns)
{
	unsigned ncpus = d->setup.platform->ncpus;

	/* The next pass puts these ends back on the agenda. */
	for (unsigned cpu = 0; cpu < ncpus; cpu++) {
		const struct worker *w = d->seats[cpu].worker;

		if (is_ending(d, cpu) && w->phase == PHASE_REPORTED && times_own_end(d, w))
			agenda_set(&d->completions, w->index, NEVER);
	}
	wake_ns = min64(wake_ns, min64(agenda_next(&d->releases), agenda_next(&d->completions)));
	for (unsigned cpu = 0; cpu < ncpus; cpu++)
		if (is_ending(d, cpu))
			offer(d, cpu, wake_ns);
}

void terms_withdraw(struct dispatcher *d, struct worker *w)
{
	channel_offer(&w->channel, &(struct terms){ 0 });
	if (w->phase == PHASE_STARTED)
		jobs_read(d, w);
	else if (w->phase == PHASE_REPORTED)
		jobs_foresee(d, w);
}
