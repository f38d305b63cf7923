// SPDX-License-Identifier: GPL-2.0-only
/* Prints the tasks and the CPUs of an ini file as the data of bounds.mod. bounds.sh runs it. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/config.h"

/* Between a task's least work and its WCET. More slices give a higher bound, and a slower solver.
 */
#define SLICES 48

static void print_clocks(const struct platform *platform)
{
	unsigned ncpus[MAX_CPUS] = { 0 }, types[MAX_CPUS] = { 0 };

	for (const struct platform_cpu *cpu = platform->cpus;
	     cpu < platform->cpus + platform->ncpus; cpu++) {
		ncpus[cpu->domain]++;
		types[cpu->domain] = cpu->type;
	}
	puts("param: CLOCKS: cpus type :=");
	for (unsigned clock = 0; clock < platform->ndomains; clock++)
		printf("%u %u %u\n", clock, ncpus[clock], types[clock]);

	puts(";\nparam: LEVELS: speed mw :=");
	for (unsigned clock = 0; clock < platform->ndomains; clock++) {
		const struct processor *p = &platform->types[types[clock]];

		for (const struct level *l = p->levels; l < p->levels + p->nlevels; l++) {
			if (l->idle_mw > 0)
				errx(EXIT_FAILURE, "the model %s has an idle power", p->name);
			printf("%u %u %.9g %.9g\n", clock, l->freq_khz,
			       (double)l->freq_khz / processor_top_khz(p) * p->capacity /
				       FULL_CAPACITY,
			       l->run_mw);
		}
	}
	puts(";");
}

/* The bounds know independent periodic tasks, whose work is uniform in a range within the WCET. */
static void check_task(const struct task *t, const struct workload *w)
{
	if (w->list_len || w->max_ns > t->wcet_ns || t->deadline_ns > t->period_ns ||
	    t->jitter_ns || t->suspension_ns || t->miss_rate > 0)
		errx(EXIT_FAILURE, "task %s is not a hard periodic task with a range of work",
		     t->name);
}

static void print_tasks(const struct config *config)
{
	puts("param: TASKS: energy_factor mean_work window overhead :=");
	for (unsigned i = 0; i < config->model.ntasks; i++) {
		const struct task *t = &config->model.tasks[i];
		const struct workload *w = &config->workloads[i];

		check_task(t, w);
		printf("%u %.9g %.9g %.9g %.9g\n", i, t->energy_factor,
		       (double)(w->min_ns + w->max_ns) / 2 / (double)t->period_ns,
		       (double)t->deadline_ns / (double)t->period_ns,
		       (double)config->model.platform.overhead_ns / (double)t->period_ns);
	}
	puts(";");
}

/* Each slice gets the chance of its end, which is its lowest, so that the bound stays a bound. */
static void print_slices(const struct config *config)
{
	puts("param: SLICES: work chance :=");
	for (unsigned i = 0; i < config->model.ntasks; i++) {
		const struct task *t = &config->model.tasks[i];
		const struct workload *w = &config->workloads[i];
		double period_ns = (double)t->period_ns;

		printf("%u least %.9g 1\n", i, (double)w->min_ns / period_ns);
		for (unsigned slice = 1; w->min_ns < w->max_ns && slice <= SLICES; slice++)
			printf("%u %u %.9g %.9g\n", i, slice,
			       (double)(w->max_ns - w->min_ns) / SLICES / period_ns,
			       1 - (double)slice / SLICES);
		printf("%u unused %.9g 0\n", i, (double)(t->wcet_ns - w->max_ns) / period_ns);
	}
	puts(";");
}

int main(int argc, char **argv)
{
	struct config config;

	if (argc != 2)
		errx(EXIT_FAILURE, "usage: bounds_data FILE");
	if (config_load(&config, argv[1], 0, stderr) < 0)
		return EXIT_FAILURE;
	print_clocks(&config.model.platform);
	print_tasks(&config);
	print_slices(&config);
	config_free(&config);
	return EXIT_SUCCESS;
}
