// SPDX-License-Identifier: GPL-2.0-only
#include "core/alpha.h"
#include "core/cpu.h"
#include "core/pace.h"
#include "core/rules.h"
#include "core/speed.h"

struct loan {
	struct job *job;
	nsec_t end_ns;
	double saving_pj;
};

double rule2_saving(const struct engine *e, const struct cpu *cpu, const struct job *job,
		    nsec_t until_ns)
{
	nsec_t own_ns = job->off.budget_ns - e->overhead_ns;
	nsec_t lent_ns = until_ns - e->now_ns - e->overhead_ns;

	if (e->paces)
		return pace_saving(job, own_ns, lent_ns);

	unsigned without = speed_for(e, cpu, job, own_ns).level;
	unsigned with = speed_for(e, cpu, job, own_ns + lent_ns).level;

	if (with == without)
		return 0;
	return energy_of(job, job->rem, without) - energy_of(job, job->rem, with) -
	       energy_of_dispatch(e, job, with);
}

/* Step 7. The job's own budget is untouched, so any speed is safe. */
static void run_loan(struct engine *e, struct cpu *cpu, struct job *job)
{
	nsec_t ready_ns = e->now_ns + e->overhead_ns;
	nsec_t window_ns =
		job->off.budget_ns - e->overhead_ns + max64(0, cpu->loan_end_ns - ready_ns);
	struct speed speed = speed_for(e, cpu, job, window_ns);

	cpu_dispatch(cpu, job, speed.level, REASON_RULE2, ready_ns);

	nsec_t review_ns = max64(e->now_ns, cpu->ready_ns) + speed.hold_ns;

	if (review_ns + 2 * e->overhead_ns < cpu->loan_end_ns)
		cpu->review_ns = review_ns;
}

/*
 * Steps 1, 2 and 6. List scheduling dispatches in the order of the queue, so a job's disp counts
 * until nextdisp is found, and nextdisp from then on.
 */
static struct loan best_loan(const struct engine *e, const struct cluster *c, const struct cpu *cpu,
			     unsigned nwaiting)
{
	struct forecast forecast = forecast_start(e, c);
	struct loan best = { 0 };
	bool found_nextdisp = false;
	nsec_t until_ns = 0;

	for (unsigned i = c->ncpus; nwaiting > 0 && i < c->queue_len; i++) {
		struct job *job = c->queue[i];

		if (!found_nextdisp) {
			const struct cpu *headed_for;

			until_ns = forecast_place(forecast, job, &headed_for);
			found_nextdisp = job->live && headed_for == cpu;
		}
		if (!job->live || job->cpu)
			continue;
		nwaiting--;

		/* Such a loan would spend more time on the dispatch than on the job. */
		if (until_ns - e->now_ns <= 2 * e->overhead_ns)
			continue;

		struct loan loan = { job, until_ns, rule2_saving(e, cpu, job, until_ns) };

		if (!best.job || (loan.saving_pj > 0 && loan.saving_pj > best.saving_pj))
			best = loan;
	}
	return best;
}

void rule2_apply(struct engine *e, struct cluster *c)
{
	unsigned nwaiting = c->nlive;

	/* Strays are served first, so a free CPU means that all of them run. */
	for (unsigned i = 0; i < c->ncpus; i++) {
		struct cpu *cpu = c->cpus[i];

		if (cpu->reason == REASON_RULE2 &&
		    (cpu->review_ns <= e->now_ns || cpu->level < c->least_level))
			run_loan(e, cpu, cpu->job);
		nwaiting -= cpu->job != NULL;
	}

	for (unsigned i = 0; nwaiting > 0 && i < c->ncpus; i++) {
		struct cpu *cpu = c->cpus[i];

		if (cpu->job)
			continue;

		struct loan loan = best_loan(e, c, cpu, nwaiting);

		if (loan.job) {
			cpu->loan_end_ns = loan.end_ns;
			run_loan(e, cpu, loan.job);
			nwaiting--;
		}
	}
}
