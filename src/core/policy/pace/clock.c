// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "core/policy/pace/clock.h"
#include "core/policy/pace/pause.h"

/* A CPU is lent if the other one has to run faster by this part of top speed. Experiments chose it.
 */
#define LEAST_IMBALANCE 0.05

/* NOLINTBEGIN(bugprone-macro-parentheses): @other is a name to declare */
#define for_each_on_clock(other, own) \
	for (const struct cpu *other = (own)->domain->cpus; other; other = other->next_in_domain)
/* NOLINTEND(bugprone-macro-parentheses) */

static bool steals_slack(const struct cpu *cpu)
{
	return cpu->cluster && cpu->cluster->steals_slack && !cpu->unused;
}

void clock_count_payers(const struct cluster *c, float payers[MAX_OPPS])
{
	const struct opp_table *opps = &pace_cluster(c)->opps;

	for (unsigned k = 0; k < opps->count; k++)
		payers[k] = 1;
	for_each_on_clock(cpu, c->cpus[0])
	{
		if (cpu->cluster == c || !steals_slack(cpu))
			continue;

		double khz = pace_cluster(cpu->cluster)->mean_khz;

		for (unsigned k = opp_table_find(opps, khz, ROUND_UP_FROM); k < opps->count; k++)
			payers[k] += (float)fmin(1, khz / opps->opp[k].khz);
	}
}

double clock_help_khz(const struct cluster *c)
{
	const struct pace_cluster *pc = pace_cluster(c);
	double sum_khz = 0;
	unsigned count = 0;

	/* Only a job that waits can go to a neighbour. */
	if (c->nmembers < 2)
		return 0;
	for_each_on_clock(cpu, c->cpus[0])
	{
		if (steals_slack(cpu)) {
			sum_khz += fmin(pc->due_khz, pace_cluster(cpu->cluster)->mean_khz);
			count++;
		}
	}
	return count > 1 ? fmax(0, fmin(pc->due_khz, pc->mean_khz) - sum_khz / count) : 0;
}

/* The mean frequency at which @cpu has done its recent work, or 0. */
static double recent_khz(const struct cpu *cpu)
{
	return cpu->busy_ns > 0 ? cpu->busy_work / cpu->busy_ns : 0;
}

bool clock_is_too_high_to_pull(const struct cpu *cpu, const struct cluster *home, unsigned level)
{
	if (cpu->domain == home->cpus[0]->domain)
		return false;
	for_each_on_clock(other, cpu) if (other->job && other->level > level &&
					  cluster_khz(home, other->level) >
						  recent_khz(home->cpus[0])) return true;
	return false;
}

/* For how long the offline job of @cpu can stand still, and then do its worst case at @khz. */
static nsec_t time_until_needs(const struct engine *e, const struct cpu *cpu, double khz)
{
	const struct job *job = cpu->offline;
	nsec_t window_ns = job_work_end(job) - e->now_ns - job->cluster->overhead_ns -
			   pace_task(job)->reserve_ns;

	return (nsec_t)fmax(0, (double)window_ns - (double)job->rem / khz);
}

nsec_t clock_pause_time(const struct engine *e, const struct cpu *cpu, unsigned level)
{
	double khz = cluster_khz(cpu->cluster, level);

	if (khz <= PAUSE_ABOVE * recent_khz(cpu) ||
	    khz <= pace_cluster(cpu->cluster)->opps.opp[0].khz)
		return 0;
	return time_until_needs(e, cpu, RESUME_AT * khz);
}

/* The loan lasts until the lender's job needs the speed that both CPUs would have at even loads. */
nsec_t clock_loan_time(const struct engine *e, const struct cpu *cpu, const struct job *borrower)
{
	const struct pace_cluster *own = pace_cluster(cpu->cluster);
	double other_khz = pace_cluster(borrower->cluster)->due_khz;

	if (other_khz <= own->due_khz + LEAST_IMBALANCE * cluster_top_khz(cpu->cluster) ||
	    other_khz <= own->opps.opp[0].khz)
		return 0;
	return time_until_needs(e, cpu, (own->due_khz + other_khz) / 2);
}
