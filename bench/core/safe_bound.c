// SPDX-License-Identifier: GPL-2.0-only
/*
 * The least expected energy of any policy that meets every deadline, and learns a job's work only
 * when the job ends, on the sets of `mora experiment --sizing density`. Each task is given a CPU of
 * its own, whose idle power is free, and the true distribution of its work. Its worst case must
 * still fit its deadline, and every price on that time gives a lower bound (Lagrange's dual).
 */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "sim/generator.h"

#define SEED 1
#define SLICES 1000
#define PRICES 400

/* Work is uniform from a tenth of the WCET to all of it. */
#define LEAST_WORK 0.1
#define MEAN_WORK ((LEAST_WORK + 1) / 2)

static const struct processor *const processor = &processor_xscale;

/* At each price, the least of a job's expected energy plus its priced worst-case time. */
static double priced_mw[PRICES];

static double price_mw(unsigned i)
{
	return pow(1.025, i) - 1;
}

static double least_cost_mw(double chance, double price)
{
	double least = INFINITY;

	for (const struct level *l = processor->levels; l < processor->levels + processor->nlevels;
	     l++)
		least = fmin(least, (chance * (l->run_mw - l->idle_mw) + price) *
					    processor_top_khz(processor) / l->freq_khz);
	return least;
}

static void tabulate(void)
{
	for (unsigned i = 0; i < PRICES; i++) {
		for (unsigned slice = 1; slice <= SLICES; slice++) {
			double chance = fmin(1, (1 - (double)slice / SLICES) / (1 - LEAST_WORK));

			priced_mw[i] += least_cost_mw(chance, price_mw(i)) / SLICES;
		}
	}
}

static double bound_vs_max(const struct model *model)
{
	const struct level *top = &processor->levels[processor->nlevels - 1];
	double least_mw = model->platform.ncpus * top->idle_mw, max_mw = least_mw;

	for (const struct task *t = model->tasks; t < model->tasks + model->ntasks; t++) {
		double density = (double)t->wcet_ns / (double)t->deadline_ns, bound_mw = 0;

		for (unsigned i = 0; i < PRICES; i++)
			bound_mw = fmax(bound_mw, density * priced_mw[i] - price_mw(i));
		least_mw += t->energy_factor * bound_mw;
		max_mw += t->energy_factor * density * MEAN_WORK * (top->run_mw - top->idle_mw);
	}
	return least_mw / max_mw;
}

int main(void)
{
	static const double rows[] = { 0.1, 0.2, 0.3, 0.5, 0.7, 1 };
	const struct generator generator = { .processor = *processor, .sizing = SIZING_DENSITY };

	tabulate();
	printf("The least modelled energy of a safe policy without foresight, in %% of max\n");
	for (size_t row = 0; row < ARRAY_SIZE(rows); row++) {
		struct random stream =
			random_fork((struct random){ SEED }, (uint64_t)llround(rows[row] * 1e9));
		double sum = 0;

		for (unsigned band = 0; band < DENSITY_BANDS; band++) {
			struct generated_set set;

			if (generator_draw(&generator, rows[row], band, random_fork(stream, band),
					   &set) < 0)
				errx(EXIT_FAILURE, "out of memory");
			sum += bound_vs_max(&set.model);
			generated_set_free(&set);
		}
		printf("Dmax %.1f %5.1f\n", rows[row], 100 * sum / DENSITY_BANDS);
	}
	return EXIT_SUCCESS;
}
