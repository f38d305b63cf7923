// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "report/ledger.h"

struct ledger *ledger_create(const struct platform *platform, unsigned capacity, nsec_t now_ns)
{
	struct ledger *ledger = malloc(sizeof(*ledger));

	if (!ledger)
		return NULL;
	*ledger = (struct ledger){
		.platform = platform,
		.from_ns = now_ns,
		.until_ns = NEVER,
		.now_ns = now_ns,
		.capacity = capacity,
		.cpus = calloc(platform->ncpus, sizeof(*ledger->cpus)),
		.tasks = calloc(capacity + 1, sizeof(*ledger->tasks)),
	};
	if (!ledger->cpus || !ledger->tasks) {
		ledger_destroy(ledger);
		return NULL;
	}
	for (unsigned i = 0; i < platform->ncpus; i++)
		ledger->cpus[i] = (struct ledger_cpu){
			.task = NONE,
			.level = platform->cpus[i].top_level,
			.since_ns = now_ns,
		};
	return ledger;
}

void ledger_destroy(struct ledger *ledger)
{
	if (!ledger)
		return;
	free(ledger->cpus);
	free(ledger->tasks);
	free(ledger);
}

void ledger_set_window(struct ledger *ledger, nsec_t from_ns, nsec_t until_ns)
{
	ledger->from_ns = from_ns;
	ledger->until_ns = until_ns;
	ledger->energy_mj = 0;
	ledger->switches = 0;
	for (unsigned i = 0; i < ledger->platform->ncpus; i++) {
		memset(ledger->cpus[i].busy_ns, 0, sizeof(ledger->cpus[i].busy_ns));
		memset(ledger->cpus[i].idle_ns, 0, sizeof(ledger->cpus[i].idle_ns));
	}
	for (unsigned i = 0; i < ledger->capacity; i++)
		if (ledger->tasks[i].energy_mj > 0)
			ledger->tasks[i].energy_mj = 0;
}

static void note_slack(struct ledger_task *task, nsec_t slack_ns)
{
	task->least_slack_ns = min64(task->least_slack_ns, slack_ns);
}

static struct ledger_cpu *settle_cpu(struct ledger *ledger, unsigned index, nsec_t now_ns)
{
	struct ledger_cpu *cpu = &ledger->cpus[index];
	nsec_t span_ns = min64(now_ns, ledger->until_ns) - max64(cpu->since_ns, ledger->from_ns);

	cpu->since_ns = max64(cpu->since_ns, now_ns);
	if (cpu->task != NONE && ledger->tasks[cpu->task].overdue)
		note_slack(&ledger->tasks[cpu->task],
			   ledger->tasks[cpu->task].deadline_ns - now_ns);
	if (span_ns <= 0)
		return cpu;

	const struct level *level =
		&platform_processor(ledger->platform, index)->levels[cpu->level];
	double seconds = (double)span_ns * 1e-9;

	if (cpu->task == NONE) {
		cpu->idle_ns[cpu->level] += span_ns;
		ledger->energy_mj += seconds * level->idle_mw;
	} else {
		struct ledger_task *task = &ledger->tasks[cpu->task];
		double energy_mj = seconds * level_power_mw(level, task->energy_factor);

		cpu->busy_ns[cpu->level] += span_ns;
		task->energy_mj += energy_mj;
		ledger->energy_mj += energy_mj;
	}
	return cpu;
}

static bool leads_domain(const struct platform *platform, unsigned cpu)
{
	for (unsigned i = 0; i < cpu; i++)
		if (platform->cpus[i].domain == platform->cpus[cpu].domain)
			return false;
	return true;
}

static void take_level(struct ledger *ledger, const struct event *event)
{
	struct ledger_cpu *cpu = settle_cpu(ledger, (unsigned)event->cpu, event->time_ns);

	if (cpu->level != event->detail && event->time_ns >= ledger->from_ns &&
	    event->time_ns < ledger->until_ns &&
	    leads_domain(ledger->platform, (unsigned)event->cpu))
		ledger->switches++;
	cpu->level = event->detail;
}

static void take_task_event(struct ledger *ledger, struct ledger_task *task,
			    const struct event *event)
{
	switch (event->kind) {
	case EVENT_JOIN:
		*task = (struct ledger_task){
			.least_slack_ns = NEVER,
			.energy_factor = (double)event->value / 1e6,
		};
		break;
	case EVENT_RELEASE:
		task->deadline_ns = event->value;
		task->overdue = false;
		task->jobs++;
		ledger->jobs++;
		break;
	case EVENT_COMPLETE:
		task->completed++;
		histogram_add(&task->work, event->value);
		task->overdue = false;
		note_slack(task, task->deadline_ns - event->time_ns);
		break;
	case EVENT_OVERRUN:
		task->overruns++;
		ledger->overruns++;
		break;
	case EVENT_MISS:
		/* A job that is unfinished at its deadline ends a nanosecond late at best. */
		note_slack(task, min64(event->value - event->time_ns, -1));
		task->overdue = true;
		task->misses++;
		ledger->misses++;
		ledger->misses_by_cause[event->detail]++;
		break;
	default:
		break;
	}
}

void ledger_take(struct ledger *ledger, const struct event *event)
{
	if (event->kind == EVENT_DISPATCH)
		settle_cpu(ledger, (unsigned)event->cpu, event->time_ns)->task = event->task;
	else if (event->kind == EVENT_LEVEL)
		take_level(ledger, event);
	else if (event->kind != EVENT_OFFLINE)
		take_task_event(ledger, &ledger->tasks[event->task], event);
}

void ledger_count_unserved(struct ledger *ledger, unsigned task, uint64_t count, uint64_t missed,
			   enum miss_cause cause)
{
	ledger->tasks[task].jobs += count;
	ledger->tasks[task].misses += missed;
	ledger->jobs += count;
	ledger->misses += missed;
	ledger->misses_by_cause[cause] += missed;
}

void ledger_settle(struct ledger *ledger, nsec_t now_ns)
{
	for (unsigned i = 0; i < ledger->platform->ncpus; i++)
		settle_cpu(ledger, i, now_ns);
	ledger->now_ns = now_ns;
}

void ledger_copy(struct ledger *to, const struct ledger *from, unsigned ntasks)
{
	struct ledger own = *to;

	*to = *from;
	to->capacity = own.capacity;
	to->cpus = memcpy(own.cpus, from->cpus, from->platform->ncpus * sizeof(*own.cpus));
	to->tasks = memcpy(own.tasks, from->tasks, ntasks * sizeof(*own.tasks));
}
