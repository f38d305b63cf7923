// SPDX-License-Identifier: GPL-2.0-only
/* Plans that sleep miss no deadline on a machine whose every dispatch waits for both exits. */
#include <stdlib.h>

#include "analysis/sleep_plan.h"
#include "core/draw.h"
#include "core/sleep.h"
#include "sim/sim.h"
#include "support/suite.h"

#define RUN_NS (450 * NSEC_PER_MSEC)

struct watch {
	struct audit audit;
	const struct plan *plan;
	bool used_spare_cpu;
};

static void take(void *context, const struct event *event)
{
	struct watch *watch = context;

	if (event->kind == EVENT_DISPATCH && event->task != NONE)
		watch->used_spare_cpu |= watch->plan->cpus[event->cpu].is_spare;
	audit_take(&watch->audit, event);
}

/* A state of each scope. In half of the sets they have a power, and idling without them is dear. */
static void draw_idle_states(struct processor *type, struct random *r)
{
	bool has_power = one_in(r, 2);
	nsec_t latency_ns = 0;

	for (unsigned i = 0; has_power && i < type->nlevels; i++) {
		type->levels[i].run_mw += 400;
		type->levels[i].idle_mw += 400;
	}
	for (unsigned i = 0; i < 2; i++) {
		latency_ns += random_between(r, 20, 400) * NSEC_PER_USEC;
		processor_add_idle_state(type, &(struct idle_state){ .latency_ns = latency_ns,
								     .residency_ns = 3 * latency_ns,
								     .whole_domain = i == 1,
								     .has_power = has_power,
								     .power_mw = i ? 0 : 200 });
	}
}

/* Among the CPUs that jobs may run on. The sets leave no room for exits in their own overhead. */
static nsec_t longest_exit_ns(const struct platform *platform, const struct plan *plan)
{
	nsec_t longest_ns = 0;

	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (!plan->cpus[cpu].is_spare)
			longest_ns = max64(longest_ns, sleep_limit_ns(platform, plan, cpu));
	return longest_ns;
}

static void simulate(const struct drawn_set *set, const struct plan *plan, unsigned seed)
{
	struct platform slow = set->model.platform;
	struct workload workloads[AUDIT_TASKS];
	struct watch watch = { .plan = plan };

	for (unsigned i = 0; i < set->model.ntasks; i++)
		workloads[i] = (struct workload){ .min_ns = seed % 2 ? 1 : set->tasks[i].wcet_ns,
						  .max_ns = set->tasks[i].wcet_ns,
						  .max_delay_ns = set->tasks[i].period_ns / 2 };
	slow.overhead_ns += 2 * longest_exit_ns(&slow, plan);
	audit_init(&watch.audit, &slow, true);
	watch.audit.plan = plan;

	struct stats *stats = sim_run(&(struct simulation){ .model = &set->model,
							    .plan = plan,
							    .workloads = workloads,
							    .duration_ns = RUN_NS,
							    .seed = seed,
							    .sink = { take, &watch } });

	ck_assert_ptr_nonnull(stats);
	ck_assert_msg(!watch.audit.fault, "%s, seed %u", watch.audit.fault, seed);
	ck_assert_msg(watch.audit.last_miss_ns < 0 && !stats->misses, "a miss, seed %u", seed);
	ck_assert_msg(!watch.used_spare_cpu, "a job ran on a spare CPU, seed %u", seed);
	ck_assert(stats->energy_mj > 0 && stats->sleep.saved_mj >= 0);
	stats_destroy(stats);
}

START_TEST(sleep_costs_no_deadline)
{
	unsigned deep = 0, shallow = 0, spare = 0, raised = 0;

	for (unsigned seed = 0; seed < scaled_count(150); seed++) {
		struct random r = { 9000000 + seed };
		struct drawn_set set;
		struct platform *platform = &set.model.platform;

		free(draw_set_in_any_mode(&set, (enum policy)_i, &r));
		for (unsigned i = 0; i < platform->ntypes; i++)
			draw_idle_states(&platform->types[i], &r);
		set.model.scheduler.sleeps = true;

		struct plan *plan = sleep_plan_make(&set.model);

		ck_assert(plan && plan->admitted);
		simulate(&set, plan, seed);
		deep += plan->exit_ns > 0;
		shallow += plan->exit_ns == 0;
		spare += plan->cpus[platform->ncpus - 1].is_spare;
		raised += plan->cpus[0].bottom_level > platform->cpus[0].bottom_level;
		free(plan);
	}
	ck_assert_msg(deep && shallow && ((spare && raised) || _i == POLICY_MAX),
		      "%u deep, %u shallow, %u spare, %u raised", deep, shallow, spare, raised);
}
END_TEST

Suite *test_suite(void)
{
	Suite *suite = suite_create("sleep");
	TCase *tcase = tcase_create("random sets");

	tcase_set_timeout(tcase, 600);
	tcase_add_loop_test(tcase, sleep_costs_no_deadline, 0, POLICY_COUNT);
	suite_add_tcase(suite, tcase);
	return suite;
}
