// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "report/stats.h"

struct stats *stats_create(const struct platform *platform, unsigned capacity, nsec_t now_ns)
{
	struct stats *stats = malloc(sizeof(*stats));

	if (!stats)
		return NULL;
	*stats = (struct stats){
		.platform = platform,
		.from_ns = now_ns,
		.until_ns = NEVER,
		.now_ns = now_ns,
		.capacity = capacity,
		.cpus = calloc(platform->ncpus, sizeof(*stats->cpus)),
		.tasks = calloc(capacity + 1, sizeof(*stats->tasks)),
	};
	if (!stats->cpus || !stats->tasks || !sleep_stats_init(&stats->sleep, platform, now_ns)) {
		stats_destroy(stats);
		return NULL;
	}
	for (unsigned i = 0; i < platform->ncpus; i++)
		stats->cpus[i] = (struct stats_cpu){
			.task = NONE,
			.level = platform->cpus[i].top_level,
			.since_ns = now_ns,
		};
	return stats;
}

void stats_destroy(struct stats *stats)
{
	if (!stats)
		return;
	free(stats->cpus);
	free(stats->tasks);
	free(stats->sleep.cpus);
	free(stats);
}

void stats_set_window(struct stats *stats, nsec_t from_ns, nsec_t until_ns)
{
	stats->from_ns = from_ns;
	stats->until_ns = until_ns;
	stats->energy_mj = 0;
	stats->switches = 0;
	sleep_stats_restart(&stats->sleep, from_ns);
	for (unsigned i = 0; i < stats->platform->ncpus; i++) {
		memset(stats->cpus[i].busy_ns, 0, sizeof(stats->cpus[i].busy_ns));
		memset(stats->cpus[i].idle_ns, 0, sizeof(stats->cpus[i].idle_ns));
	}
	for (unsigned i = 0; i < stats->capacity; i++)
		if (stats->tasks[i].energy_mj > 0)
			stats->tasks[i].energy_mj = 0;
}

static void note_slack(struct stats_task *task, nsec_t slack_ns)
{
	task->least_slack_ns = min64(task->least_slack_ns, slack_ns);
}

/* Adds a CPU's time and energy from its last event up to @now_ns. */
static struct stats_cpu *settle_cpu(struct stats *stats, unsigned index, nsec_t now_ns)
{
	struct stats_cpu *cpu = &stats->cpus[index];
	nsec_t span_ns = min64(now_ns, stats->until_ns) - max64(cpu->since_ns, stats->from_ns);

	cpu->since_ns = max64(cpu->since_ns, now_ns);
	if (cpu->task != NONE && stats->tasks[cpu->task].overdue)
		note_slack(&stats->tasks[cpu->task], stats->tasks[cpu->task].deadline_ns - now_ns);
	if (span_ns <= 0)
		return cpu;

	const struct level *level = &platform_processor(stats->platform, index)->levels[cpu->level];
	double seconds = (double)span_ns * 1e-9;

	if (cpu->task == NONE) {
		cpu->idle_ns[cpu->level] += span_ns;
		stats->energy_mj += seconds * level->idle_mw;
		sleep_stats_take_idle(&stats->sleep, index, seconds, level->idle_mw);
	} else {
		struct stats_task *task = &stats->tasks[cpu->task];
		double energy_mj = seconds * level_power_mw(level, task->energy_factor);

		cpu->busy_ns[cpu->level] += span_ns;
		task->energy_mj += energy_mj;
		stats->energy_mj += energy_mj;
	}
	return cpu;
}

static nsec_t within_window(const struct stats *stats, nsec_t time_ns)
{
	return max64(stats->from_ns, min64(time_ns, stats->until_ns));
}

/* The CPU @index is busy from @start_ns to @end_ns, which is NEVER if it is not known yet. */
static void note_busy(struct stats *stats, unsigned index, nsec_t start_ns, nsec_t end_ns)
{
	stats->energy_mj -= sleep_stats_wake(&stats->sleep, index, within_window(stats, start_ns),
					     max64(stats->from_ns, end_ns));
}

static void take_dispatch(struct stats *stats, const struct event *event)
{
	struct stats_cpu *cpu = settle_cpu(stats, (unsigned)event->cpu, event->time_ns);

	if (stats->sleep.cpus && (cpu->task == NONE) != (event->task == NONE))
		note_busy(stats, (unsigned)event->cpu, event->time_ns,
			  event->task == NONE ? event->time_ns : NEVER);
	cpu->task = event->task;
}

static bool is_first_of_domain(const struct platform *platform, unsigned cpu)
{
	for (unsigned i = 0; i < cpu; i++)
		if (platform->cpus[i].domain == platform->cpus[cpu].domain)
			return false;
	return true;
}

static void take_level(struct stats *stats, const struct event *event)
{
	struct stats_cpu *cpu = settle_cpu(stats, (unsigned)event->cpu, event->time_ns);

	if (cpu->level != event->detail && event->time_ns >= stats->from_ns &&
	    event->time_ns < stats->until_ns &&
	    is_first_of_domain(stats->platform, (unsigned)event->cpu))
		stats->switches++;
	cpu->level = event->detail;
}

static void take_task_event(struct stats *stats, struct stats_task *task, const struct event *event)
{
	switch (event->kind) {
	case EVENT_JOIN:
		*task = (struct stats_task){
			.least_slack_ns = NEVER,
			.energy_factor = (double)event->value / 1e6,
		};
		break;
	case EVENT_RELEASE:
		task->deadline_ns = event->value;
		task->overdue = false;
		task->jobs++;
		stats->jobs++;
		break;
	case EVENT_COMPLETE:
		task->completed++;
		task->late_responses += event->detail & COMPLETE_LATE_RESPONSE;
		stats->late_responses += event->detail & COMPLETE_LATE_RESPONSE;
		histogram_add(&task->work, event->value);
		task->overdue = false;
		note_slack(task, task->deadline_ns - event->time_ns);
		break;
	case EVENT_OVERRUN:
		task->overruns++;
		stats->overruns++;
		break;
	case EVENT_MISS:
		/* A job that is unfinished at its deadline ends a nanosecond late at best. */
		note_slack(task, min64(event->value - event->time_ns, -1));
		task->overdue = true;
		task->misses++;
		task->blocked_misses += event->detail == MISS_BLOCKED;
		stats->misses++;
		stats->misses_by_cause[event->detail]++;
		break;
	default:
		break;
	}
}

void stats_take(struct stats *stats, const struct event *event)
{
	if (event->kind == EVENT_DISPATCH)
		take_dispatch(stats, event);
	else if (event->kind == EVENT_LEVEL)
		take_level(stats, event);
	else if (event->kind != EVENT_OFFLINE)
		take_task_event(stats, &stats->tasks[event->task], event);
}

void stats_count_unserved(struct stats *stats, unsigned task, uint64_t count, uint64_t missed,
			  enum miss_cause cause)
{
	stats->tasks[task].jobs += count;
	stats->tasks[task].misses += missed;
	stats->tasks[task].blocked_misses += cause == MISS_BLOCKED ? missed : 0;
	stats->jobs += count;
	stats->misses += missed;
	stats->misses_by_cause[cause] += missed;
}

void stats_count_skipped(struct stats *stats, unsigned task, uint64_t count)
{
	stats->tasks[task].skipped += count;
	stats->skipped += count;
}

void stats_note_call(struct stats *stats, unsigned task, nsec_t called_ns, nsec_t period_ns)
{
	struct stats_calls *calls = &stats->tasks[task].calls;

	if (calls->count++)
		calls->early_ns = min64(NEVER / 2, max64(0, calls->early_ns + period_ns -
								    (called_ns - calls->last_ns)));
	else
		calls->first_ns = called_ns;
	calls->last_ns = called_ns;
	calls->jitter_ns = max64(calls->jitter_ns, calls->early_ns);
}

void stats_note_wait(struct stats *stats, unsigned task, nsec_t waited_ns)
{
	stats->tasks[task].longest_wait_ns = max64(stats->tasks[task].longest_wait_ns, waited_ns);
	stats->tasks[task].waited_ns += (double)waited_ns;
}

/*
 * Moves @ns of a CPU's time from idle to busy with @task, or back if @ns is negative. The time is
 * taken from the present level, as far as the CPU has been there.
 */
static void move_to_busy(struct stats *stats, unsigned index, unsigned task, nsec_t ns)
{
	const struct processor *type = platform_processor(stats->platform, index);
	struct stats_cpu *cpu = &stats->cpus[index];

	for (unsigned i = 0; ns && i < type->nlevels; i++) {
		unsigned at = (cpu->level + i) % type->nlevels;
		const struct level *level = &type->levels[at];
		nsec_t span_ns = max64(-cpu->busy_ns[at], min64(ns, cpu->idle_ns[at]));
		double seconds = (double)span_ns * 1e-9;
		double energy_mj =
			seconds * level_power_mw(level, stats->tasks[task].energy_factor);

		cpu->idle_ns[at] -= span_ns;
		cpu->busy_ns[at] += span_ns;
		stats->tasks[task].energy_mj += energy_mj;
		stats->energy_mj += energy_mj - seconds * level->idle_mw;
		ns -= span_ns;
	}
}

void stats_count_idle(struct stats *stats, unsigned index, unsigned task, nsec_t idle_ns,
		      nsec_t now_ns)
{
	settle_cpu(stats, index, now_ns);
	if (now_ns <= stats->until_ns)
		move_to_busy(stats, index, task,
			     -max64(0, min64(idle_ns, now_ns - stats->from_ns)));
}

void stats_count_busy(struct stats *stats, unsigned index, unsigned task, nsec_t start_ns,
		      nsec_t end_ns, nsec_t cpu_ns)
{
	nsec_t counted_ns = min64(end_ns, stats->until_ns) - max64(start_ns, stats->from_ns);

	if (settle_cpu(stats, index, end_ns)->task == NONE)
		note_busy(stats, index, start_ns, end_ns);
	if (counted_ns <= 0)
		return;
	if (counted_ns < end_ns - start_ns)
		cpu_ns =
			(nsec_t)((double)cpu_ns * (double)counted_ns / (double)(end_ns - start_ns));
	move_to_busy(stats, index, task, max64(0, cpu_ns));
}

void stats_settle(struct stats *stats, nsec_t now_ns)
{
	for (unsigned i = 0; i < stats->platform->ncpus; i++) {
		settle_cpu(stats, i, now_ns);
		stats->energy_mj -=
			sleep_stats_settle(&stats->sleep, i, within_window(stats, now_ns));
	}
	stats->now_ns = now_ns;
}

void stats_copy(struct stats *to, const struct stats *from, unsigned ntasks)
{
	struct stats own = *to;

	*to = *from;
	to->capacity = own.capacity;
	to->sleep = own.sleep;
	sleep_stats_copy(&to->sleep, &from->sleep);
	to->cpus = memcpy(own.cpus, from->cpus, from->platform->ncpus * sizeof(*own.cpus));
	to->tasks = memcpy(own.tasks, from->tasks, ntasks * sizeof(*own.tasks));
}
