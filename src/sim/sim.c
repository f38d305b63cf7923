// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "core/agenda.h"
#include "sim/sim.h"

/* A task's current job, or between two jobs its next. */
struct source {
	uint64_t job;
	nsec_t release_ns;
	nsec_t work_ns;
	bool live;
};

struct run {
	const struct simulation *sim;
	struct ledger *ledger;
	struct engine *engine;
	struct source *sources;
	struct agenda releases;

	/* The task whose job each CPU runs, and when that will complete, as things stand. */
	struct agenda_item completions[MAX_CPUS];
	bool changed[MAX_CPUS]; /* in its job or its clock, since that was foreseen */
};

static void take_event(void *context, const struct event *event)
{
	struct run *run = context;

	if (event->kind == EVENT_DISPATCH || event->kind == EVENT_LEVEL)
		run->changed[event->cpu] = true;
	ledger_take(run->ledger, event);
	if (run->sim->sink.take)
		run->sim->sink.take(run->sim->sink.context, event);
}

static void step_source(struct run *run, unsigned task)
{
	const struct simulation *sim = run->sim;
	struct source *source = &run->sources[task];

	source->live = false;
	source->job++;
	source->release_ns += sim->model->tasks[task].period_ns +
			      workload_delay(&sim->workloads[task], sim->seed, task, source->job);
}

static void complete_due(struct run *run, nsec_t now_ns)
{
	for (unsigned cpu = 0; cpu < run->sim->model->platform.ncpus; cpu++) {
		unsigned task = run->completions[cpu].task;

		if (run->completions[cpu].time_ns > now_ns)
			continue;
		engine_complete(run->engine, task, run->sources[task].work_ns);
		step_source(run, task);
		agenda_set(&run->releases, task, run->sources[task].release_ns);
	}
}

static void release_due(struct run *run, nsec_t now_ns)
{
	const struct simulation *sim = run->sim;

	while (agenda_next(&run->releases) <= now_ns) {
		unsigned task = agenda_pop(&run->releases).task;
		struct source *source = &run->sources[task];

		source->live = true;
		source->work_ns = max64(
			1, workload_work(&sim->workloads[task], sim->seed, task, source->job));
		engine_release(run->engine, task, source->job, source->release_ns);
	}
}

static void foresee_completion(struct run *run, unsigned cpu)
{
	int task = engine_assignment(run->engine, cpu).task;
	nsec_t time_ns = task == NONE ? NEVER
				      : engine_time_of_work(run->engine, (unsigned)task,
							    run->sources[task].work_ns);

	run->completions[cpu] = (struct agenda_item){ time_ns, (unsigned)task };
	run->changed[cpu] = false;
}

static nsec_t foresee_completions(struct run *run)
{
	nsec_t first_ns = NEVER;

	for (unsigned cpu = 0; cpu < run->sim->model->platform.ncpus; cpu++) {
		if (run->changed[cpu])
			foresee_completion(run, cpu);
		first_ns = min64(first_ns, run->completions[cpu].time_ns);
	}
	return first_ns;
}

/* Counts the jobs that were released behind an unfinished one of their task. */
static void count_backlog(struct run *run, unsigned task)
{
	const struct simulation *sim = run->sim;
	struct source *source = &run->sources[task];
	nsec_t deadline_ns = sim->model->tasks[task].deadline_ns;
	uint64_t count = 0, missed = 0;

	if (source->live)
		step_source(run, task);
	for (; source->release_ns < sim->duration_ns; step_source(run, task)) {
		count++;
		missed += source->release_ns + deadline_ns <= sim->duration_ns;
	}
	ledger_count_unserved(run->ledger, task, count, missed,
			      run->ledger->tasks[task].overruns ? MISS_OVERRUN : MISS_NOT_ADMITTED);
}

static void simulate(struct run *run)
{
	const struct simulation *sim = run->sim;

	for (unsigned task = 0; task < sim->model->ntasks; task++) {
		bool present = task_present(&sim->model->tasks[task]);

		run->sources[task].release_ns = present ? sim->workloads[task].offset_ns : NEVER;
		agenda_set(&run->releases, task, run->sources[task].release_ns);
	}
	for (unsigned cpu = 0; cpu < sim->model->platform.ncpus; cpu++)
		foresee_completion(run, cpu);

	for (nsec_t now_ns = 0; now_ns < sim->duration_ns;) {
		engine_advance(run->engine, now_ns);
		complete_due(run, now_ns);
		release_due(run, now_ns);

		nsec_t wake_ns = engine_decide(run->engine);

		engine_reflect(run->engine);
		if (sim->inspect)
			sim->inspect(sim->sink.context, run->engine);
		now_ns = min64(min64(wake_ns, agenda_next(&run->releases)),
			       foresee_completions(run));
	}

	engine_advance(run->engine, sim->duration_ns);
	complete_due(run, sim->duration_ns);
	engine_report_misses(run->engine);
	for (unsigned task = 0; task < sim->model->ntasks; task++)
		count_backlog(run, task);
	ledger_settle(run->ledger, sim->duration_ns);
}

struct ledger *sim_run(const struct simulation *sim)
{
	const struct model *model = sim->model;
	struct run run = {
		.sim = sim,
		.ledger = ledger_create(&model->platform, model->ntasks, 0),
		.sources = calloc(model->ntasks + 1, sizeof(*run.sources)),
	};

	if (run.ledger && run.sources && agenda_init(&run.releases, model->ntasks))
		run.engine = engine_create(&model->platform, sim->plan, model->ntasks, 0,
					   (struct event_sink){ take_event, &run });
	if (run.engine) {
		simulate(&run);
	} else {
		ledger_destroy(run.ledger);
		run.ledger = NULL;
	}
	engine_destroy(run.engine);
	agenda_free(&run.releases);
	free(run.sources);
	return run.ledger;
}
