// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "core/timer_heap.h"
#include "sim/learning.h"
#include "sim/sim.h"
#include "sim/steps.h"

/* A task's current job, or between two jobs its next. */
struct task_job {
	struct job_source source;
	struct arrival arrival;
	nsec_t release_ns;	/* when its budget begins */
	nsec_t last_release_ns; /* of the last job that had a budget */
	nsec_t work_ns;
	bool live;
	bool has_steps;
	bool may_be_skipped; /* its task has late = skip, and it has not had a CPU yet */
};

/*
 * The part of a dispatch in which a CPU waits for exits from idle states, and draws idle power. It
 * is put last, so that a dispatch that is cut short costs no less than it would without sleep.
 */
struct exit_wait {
	int task;
	nsec_t from_ns;	 /* what is before this has been counted */
	nsec_t ready_ns; /* when the dispatch is over */
};

struct run {
	const struct simulation *sim;
	struct stats *stats;
	struct engine *engine;
	struct task_job *jobs;
	struct timer_heap releases;
	struct steps *steps;	   /* NULL if no task has locks or a suspension */
	struct learning *learning; /* NULL if no task learns its budget */
	bool out_of_memory;

	/* The task whose job each CPU runs, and when the job completes if nothing changes. */
	struct timer completions[MAX_CPUS];
	bool changed[MAX_CPUS]; /* the job or frequency changed since the last prediction */
	struct exit_wait exit_waits[MAX_CPUS];
};

static void count_exit_wait(struct run *run, unsigned cpu, nsec_t now_ns)
{
	struct exit_wait *wait = &run->exit_waits[cpu];
	nsec_t waited_ns = min64(now_ns, wait->ready_ns) - wait->from_ns;

	if (waited_ns <= 0)
		return;
	stats_count_idle(run->stats, cpu, (unsigned)wait->task, waited_ns, now_ns);
	wait->from_ns = now_ns;
}

/* Each dispatch takes as long as the plan allows, as if it always had to wait for both exits. */
static void follow_exit_waits(struct run *run, const struct event *event)
{
	const struct plan *plan = engine_plan(run->engine);
	struct exit_wait *wait = &run->exit_waits[event->cpu];

	count_exit_wait(run, (unsigned)event->cpu, event->time_ns);
	if (event->kind != EVENT_DISPATCH ||
	    (event->task == wait->task && event->value == wait->ready_ns))
		return;

	nsec_t exits_ns =
		event->task == NONE ? 0 : plan->clusters[plan->cpus[event->cpu].cluster].exits_ns;

	*wait = (struct exit_wait){ event->task, max64(event->time_ns, event->value - exits_ns),
				    event->value };
}

static void record(void *context, const struct event *event)
{
	struct run *run = context;

	if (run->sim->plan->exit_ns &&
	    (event->kind == EVENT_DISPATCH || event->kind == EVENT_LEVEL))
		follow_exit_waits(run, event);
	stats_take(run->stats, event);
	if (run->sim->sink.take)
		run->sim->sink.take(run->sim->sink.context, event);
}

static void take_events(struct run *run, struct event_list list)
{
	for (const struct event *event = list.events; event < list.events + list.count; event++) {
		if (event->kind == EVENT_DISPATCH || event->kind == EVENT_LEVEL)
			run->changed[event->cpu] = true;
		if (!run->steps || event->kind != EVENT_DISPATCH ||
		    !steps_take_dispatch(run->steps, event))
			record(run, event);
	}
}

static void next_job(struct task_job *current)
{
	current->live = false;
	current->arrival = workload_next_arrival(&current->source, current->arrival);
}

/* Whether the job is to be skipped if it cannot start before @start_ns. */
static bool is_stale(const struct task_job *current, nsec_t start_ns)
{
	const struct task *task = current->source.task;

	return task->skips_late && start_ns >= current->arrival.called_ns + task->deadline_ns;
}

static void count_skipped(struct run *run, unsigned task, bool was_released)
{
	stats_count_unserved(run->stats, task, !was_released, 0, MISS_OVERRUN);
	stats_count_skipped(run->stats, task, 1);
	if (run->learning)
		learning_count_skipped(run->learning, task);
}

/*
 * Sets the timer of the task's next job that is not skipped. Under kernel dispatch, a worker wakes
 * as late after its release as admission allows for, and an early job waits for its budget.
 */
static void await_release(struct run *run, unsigned task, nsec_t now_ns)
{
	const struct plan *plan = engine_plan(run->engine);
	const struct plan_task *t = &plan->tasks[task];
	const struct plan_cluster *c = &plan->clusters[t->cluster];
	struct task_job *current = &run->jobs[task];

	for (;; next_job(current)) {
		nsec_t called_ns = current->arrival.called_ns;

		current->release_ns = max64(called_ns, current->last_release_ns + t->period_ns);

		nsec_t start_ns = t->runs_early && c->mode != CLUSTER_KERNEL ? called_ns
									     : current->release_ns;

		if (called_ns >= run->sim->duration_ns ||
		    !is_stale(current, max64(now_ns, start_ns))) {
			/*
			 * A worker that is behind its releases does not sleep, so it need not wake.
			 */
			timer_heap_set(&run->releases, task,
				       start_ns + (start_ns < now_ns ? 0 : c->latency_ns));
			return;
		}
		count_skipped(run, task, false);
	}
}

static void complete(struct run *run, unsigned task, nsec_t now_ns)
{
	struct task_job *current = &run->jobs[task];
	const struct stats_task *counters = &run->stats->tasks[task];

	if (current->may_be_skipped) {
		engine_abandon(run->engine, task);
		count_skipped(run, task, true);
	} else {
		take_events(run, engine_complete(run->engine, task, current->work_ns));
		if (run->learning && !learning_take(run->learning, task, current->work_ns,
						    now_ns > counters->deadline_ns))
			run->out_of_memory = true;
	}

	/* An early job that has ended before its budget began leaves that to the next job. */
	if (now_ns >= current->release_ns)
		current->last_release_ns = current->release_ns;
	next_job(current);
	await_release(run, task, now_ns);
}

static void advance(struct run *run, nsec_t now_ns)
{
	take_events(run, engine_advance(run->engine, now_ns));
	if (run->steps)
		steps_advance(run->steps);
	for (unsigned cpu = 0; cpu < run->sim->model->platform.ncpus; cpu++) {
		unsigned task = run->completions[cpu].task;

		if (run->completions[cpu].time_ns <= now_ns ||
		    (run->steps && (int)task != NONE && run->jobs[task].has_steps &&
		     steps_is_finished(run->steps, task)))
			complete(run, task, now_ns);
	}
}

static void release_due(struct run *run, nsec_t now_ns)
{
	while (timer_heap_next(&run->releases) <= now_ns) {
		unsigned task = timer_heap_pop(&run->releases).task;
		struct task_job *current = &run->jobs[task];
		const struct job_source *source = &current->source;
		uint64_t job = current->arrival.job;

		current->live = true;
		current->may_be_skipped = source->task->skips_late;
		current->work_ns =
			max64(1, workload_work(source->workload, source->seed, task, job));
		take_events(run, engine_release(run->engine, task, job, current->arrival.called_ns,
						current->release_ns));
		if (current->has_steps)
			steps_begin(run->steps, task,
				    workload_shape(source, job, current->work_ns));
	}
}

static nsec_t predict_completion(struct run *run, int task, nsec_t now_ns)
{
	if (task == NONE)
		return NEVER;

	struct task_job *current = &run->jobs[task];

	if (current->may_be_skipped && is_stale(current, now_ns))
		return now_ns;
	current->may_be_skipped = false;
	return current->has_steps
		       ? NEVER
		       : engine_time_of_work(run->engine, (unsigned)task, current->work_ns);
}

static nsec_t predict_completions(struct run *run, nsec_t now_ns)
{
	nsec_t first_ns = NEVER;

	for (unsigned cpu = 0; cpu < run->sim->model->platform.ncpus; cpu++) {
		if (run->changed[cpu]) {
			int task = engine_assignment(run->engine, cpu).task;

			run->completions[cpu] =
				(struct timer){ predict_completion(run, task, now_ns),
						(unsigned)task };
			run->changed[cpu] = false;
		}
		first_ns = min64(first_ns, run->completions[cpu].time_ns);
	}

	/* A job that is skipped takes no lock, so the steps wait for the decision that follows. */
	if (run->steps && first_ns > now_ns)
		first_ns = min64(first_ns, steps_assign(run->steps, now_ns,
							(struct event_sink){ record, run }));
	return first_ns;
}

/* Counts the jobs that were released behind an unfinished one of their task. */
static void count_backlog(struct run *run, unsigned task)
{
	const struct plan_task *t = &engine_plan(run->engine)->tasks[task];
	nsec_t end_ns = run->sim->duration_ns;
	struct task_job *current = &run->jobs[task];
	nsec_t release_ns = current->live ? current->release_ns : current->last_release_ns;
	uint64_t count = 0, overdue = 0;

	if (current->live)
		next_job(current);
	for (; current->arrival.called_ns < end_ns; next_job(current)) {
		release_ns = max64(current->arrival.called_ns, release_ns + t->period_ns);
		count++;
		overdue += plan_job_deadline(t, current->arrival.called_ns, release_ns) <= end_ns;
	}
	stats_count_unserved(run->stats, task, count, t->skips_late ? 0 : overdue,
			     run->stats->tasks[task].overruns ? MISS_OVERRUN : MISS_NOT_ADMITTED);
	stats_count_skipped(run->stats, task, t->skips_late ? overdue : 0);
}

static void start(struct run *run)
{
	const struct simulation *sim = run->sim;

	sleep_stats_follow_plan(&run->stats->sleep, sim->plan);
	take_events(run, engine_start(run->engine));
	for (unsigned task = 0; task < sim->model->ntasks; task++) {
		const struct task *declared = &sim->model->tasks[task];
		struct task_job *current = &run->jobs[task];

		if (!task_present(declared))
			continue;
		current->source =
			(struct job_source){ declared, &sim->workloads[task], sim->seed, task };
		current->arrival = workload_first_arrival(&current->source);
		current->last_release_ns = -NEVER;
		current->has_steps = steps_apply_to(declared);
		await_release(run, task, 0);
	}
	for (unsigned cpu = 0; cpu < sim->model->platform.ncpus; cpu++)
		run->completions[cpu] = (struct timer){ NEVER, (unsigned)NONE };
}

static void finish(struct run *run)
{
	const struct simulation *sim = run->sim;

	advance(run, sim->duration_ns);
	take_events(run, engine_report_misses(run->engine));
	for (unsigned task = 0; task < sim->model->ntasks; task++) {
		if (task_present(&sim->model->tasks[task]))
			count_backlog(run, task);
		if (sim->model->tasks[task].learns_wcet)
			run->stats->tasks[task].budget_ns = learning_budget(run->learning, task);
	}
	for (unsigned cpu = 0; cpu < sim->model->platform.ncpus; cpu++)
		count_exit_wait(run, cpu, sim->duration_ns);
	stats_settle(run->stats, sim->duration_ns);
	if (sim->last_plan)
		memmove(sim->last_plan, engine_plan(run->engine), plan_size(sim->model->ntasks));
}

static void simulate(struct run *run)
{
	const struct simulation *sim = run->sim;

	start(run);
	for (nsec_t now_ns = 0; now_ns < sim->duration_ns;) {
		advance(run, now_ns);
		release_due(run, now_ns);

		struct decision decision = engine_decide(run->engine);

		take_events(run, decision.events);
		engine_update_model(run->engine);
		if (run->learning)
			sleep_stats_follow_plan(&run->stats->sleep, engine_plan(run->engine));
		if (sim->inspect)
			sim->inspect(sim->sink.context, run->engine);
		now_ns = min64(min64(decision.wake_ns, timer_heap_next(&run->releases)),
			       predict_completions(run, now_ns));
	}
	finish(run);
}

/* Returns false if memory is short. */
static bool prepare(struct run *run)
{
	const struct model *model = run->sim->model;
	bool has_steps = false, learns = learning_applies_to(model);

	run->stats = stats_create(&model->platform, model->ntasks, 0);
	run->jobs = calloc(model->ntasks + 1, sizeof(*run->jobs));
	run->engine = engine_create(&model->platform, run->sim->plan, model->ntasks, 0);
	if (!run->stats || !run->jobs || !run->engine ||
	    !timer_heap_init(&run->releases, model->ntasks))
		return false;
	for (unsigned task = 0; task < model->ntasks; task++)
		has_steps |= steps_apply_to(&model->tasks[task]);
	run->steps = has_steps ? steps_create(model, run->engine) : NULL;
	run->learning = learns ? learning_create(model, run->engine) : NULL;
	return (run->steps || !has_steps) && (run->learning || !learns);
}

struct stats *sim_run(const struct simulation *sim)
{
	struct run run = { .sim = sim };

	run.out_of_memory = !prepare(&run);
	if (!run.out_of_memory)
		simulate(&run);
	if (run.out_of_memory) {
		stats_destroy(run.stats);
		run.stats = NULL;
	}
	engine_destroy(run.engine);
	learning_destroy(run.learning);
	steps_destroy(run.steps);
	timer_heap_free(&run.releases);
	free(run.jobs);
	return run.stats;
}
