// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "analysis/sleep_plan.h"
#include "analysis/soft.h"
#include "core/soft_budget.h"
#include "sim/learning.h"

struct learning {
	struct engine *engine;
	struct model model;   /* with the budgets that have been admitted */
	struct plan *current; /* NULL while the first plan is in force */
	struct plan *proposed;
	struct soft_budget budgets[];
};

bool learning_applies_to(const struct model *model)
{
	for (unsigned i = 0; i < model->ntasks; i++)
		if (model->tasks[i].learns_wcet)
			return true;
	return false;
}

struct learning *learning_create(const struct model *model, struct engine *engine)
{
	struct learning *l = calloc(1, sizeof(*l) + model->ntasks * sizeof(l->budgets[0]));
	struct task *tasks = calloc(model->ntasks + 1, sizeof(*tasks));

	if (!l || !tasks) {
		free(l);
		free(tasks);
		return NULL;
	}
	l->engine = engine;
	l->model = *model;
	l->model.tasks = memcpy(tasks, model->tasks, model->ntasks * sizeof(*tasks));
	for (unsigned i = 0; i < model->ntasks; i++)
		soft_budget_init(&l->budgets[i], tasks[i].miss_rate,
				 task_budget_timing(&tasks[i]).deadline_ns);
	return l;
}

void learning_destroy(struct learning *l)
{
	if (!l)
		return;
	free(l->current);
	free(l->proposed);
	free(l->model.tasks);
	free(l);
}

/* Returns whether the task's budget has changed. */
static bool admit(struct learning *l, unsigned task)
{
	nsec_t before_ns = l->model.tasks[task].wcet_ns;

	l->model.tasks[task].wcet_ns =
		soft_admit_budget(&l->model, task, l->budgets[task].wanted_ns);
	return l->model.tasks[task].wcet_ns != before_ns;
}

static bool propose(struct learning *l)
{
	struct plan *plan = sleep_plan_make(&l->model);

	if (!plan)
		return false;
	if (engine_plan(l->engine) == l->proposed) {
		free(l->current);
		l->current = l->proposed;
		l->proposed = NULL;
	}
	engine_propose(l->engine, plan, false);
	free(l->proposed);
	l->proposed = plan;
	return true;
}

bool learning_take(struct learning *l, unsigned task, nsec_t work_ns, bool was_late)
{
	nsec_t before_ns = l->model.tasks[task].wcet_ns;

	if (!l->model.tasks[task].learns_wcet ||
	    !soft_budget_learn(&l->budgets[task], work_ns, was_late) || !admit(l, task))
		return true;

	/* What this task has given up may go to one that was refused. */
	for (unsigned i = 0; l->model.tasks[task].wcet_ns < before_ns && i < l->model.ntasks; i++)
		if (l->budgets[i].wanted_ns > l->model.tasks[i].wcet_ns)
			admit(l, i);
	return propose(l);
}

void learning_count_skipped(struct learning *l, unsigned task)
{
	soft_budget_count_skipped(&l->budgets[task], 1);
}

nsec_t learning_budget(const struct learning *l, unsigned task)
{
	return l->model.tasks[task].wcet_ns;
}
