// SPDX-License-Identifier: GPL-2.0-only
#include "core/grace.h"
#include "core/cpu.h"
#include "core/pace.h"
#include "core/rules.h"

static bool is_free(const struct cpu *cpu)
{
	return !cpu->offline || !cpu->offline->live;
}

/* Until when @stray may have @cpu. One overhead is kept back, for the decision that ends it. */
static nsec_t spared_until(const struct engine *e, struct cpu *cpu, const struct job *stray)
{
	struct job *holder = cpu->offline;

	if (cpu->reason == REASON_GRACE && cpu->job != stray)
		return e->now_ns;
	if (is_free(cpu))
		return stray->grace_end_ns;
	if (!job_is_guaranteed(holder))
		return e->now_ns;

	nsec_t wanted_ns = stray->grace_end_ns - e->now_ns + e->overhead_ns;

	if (cpu->cluster->steals && rule1_spare(e, holder) < wanted_ns)
		pace_make_room(e, holder, wanted_ns - rule1_spare(e, holder));
	return e->now_ns + min64(wanted_ns, rule1_spare(e, holder)) - e->overhead_ns;
}

/* A free CPU is better than a spared one, and staying is better than moving. */
static unsigned merit(const struct cpu *cpu, const struct job *stray)
{
	return 2 * is_free(cpu) + (cpu == stray->cpu);
}

static void serve(struct engine *e, const struct cluster *c, struct job *stray)
{
	struct cpu *best = NULL;
	nsec_t until_ns = 0;

	for (unsigned i = 0; i < c->ncpus; i++) {
		struct cpu *cpu = c->cpus[i];
		bool undisturbed = cpu == stray->cpu && cpu->level == cpu->top_level;
		nsec_t end_ns = spared_until(e, cpu, stray);

		if (end_ns > e->now_ns + (undisturbed ? 0 : e->overhead_ns) &&
		    (!best || merit(cpu, stray) > merit(best, stray))) {
			best = cpu;
			until_ns = end_ns;
		}
	}
	if (!best) {
		if (stray->cpu && stray->cpu->reason == REASON_GRACE)
			cpu_vacate(stray->cpu);
		return;
	}

	/* The holder's dispatch will start when it gets the CPU back. */
	if (best->offline)
		best->offline->off.fresh = false;
	cpu_dispatch(best, stray, best->top_level, REASON_GRACE, e->now_ns + e->overhead_ns);
	best->review_ns = until_ns;
}

void grace_apply(struct engine *e, struct cluster *c)
{
	for (unsigned i = 0; i < c->ncpus; i++)
		if (c->cpus[i]->reason == REASON_GRACE &&
		    c->cpus[i]->job->grace_end_ns <= e->now_ns)
			cpu_vacate(c->cpus[i]);
	for (unsigned i = 0; i < c->nstrays; i++)
		if (c->strays[i]->grace_end_ns > e->now_ns)
			serve(e, c, c->strays[i]);
}
