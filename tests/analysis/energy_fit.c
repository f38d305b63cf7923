// SPDX-License-Identifier: GPL-2.0-only
/* The placement of `pace` by expected energy. tests/analysis/bounds.sh has real sets and boards. */
#include <stdlib.h>

#include "analysis/clock_power.h"
#include "analysis/sets.h"

/* Four XScale CPUs, of which each pair shares a clock. */
static struct model *two_clocks(void)
{
	struct model *model = new_model(4);

	model->scheduler.policy = POLICY_PACE;
	model->scheduler.placement = PLACEMENT_AUTO;
	model->platform.ndomains = 2;
	for (unsigned cpu = 0; cpu < 4; cpu++)
		model->platform.cpus[cpu].domain = cpu / 2;
	return model;
}

static unsigned clock_of(const struct plan *plan, unsigned task)
{
	return (unsigned)plan->tasks[task].cluster / 2;
}

START_TEST(light_tasks_leave_the_clock_of_a_dense_one)
{
	struct model *model = two_clocks();

	add_task(model, 90 * MS, 100 * MS, 100 * MS);
	for (unsigned i = 0; i < 4; i++)
		add_task(model, 1500 * US, 10 * MS, 10 * MS);

	const struct plan *plan = plan_of(model);

	ck_assert(plan->admitted);
	for (unsigned i = 1; i <= 4; i++)
		ck_assert_uint_ne(clock_of(plan, i), clock_of(plan, 0));
}
END_TEST

START_TEST(a_lock_group_moves_as_one)
{
	struct model *model = two_clocks();

	add_task(model, 90 * MS, 100 * MS, 100 * MS);
	for (unsigned i = 1; i <= 4; i++) {
		add_task(model, 1500 * US, 10 * MS, 10 * MS);
		model->tasks[i].nlocks = 1;
		model->tasks[i].locks[0] = (struct task_lock){ .hold_ns = 10 * US, .count = 1 };
		model->tasks[i].locks[0].name[0] = i <= 2 ? 'a' : 'b';
	}

	const struct plan *plan = plan_of(model);

	ck_assert(plan->admitted);
	ck_assert_int_eq(plan->tasks[1].cluster, plan->tasks[2].cluster);
	ck_assert_int_eq(plan->tasks[3].cluster, plan->tasks[4].cluster);
	ck_assert_uint_ne(clock_of(plan, 1), clock_of(plan, 0));
	ck_assert_uint_ne(clock_of(plan, 3), clock_of(plan, 0));
}
END_TEST

START_TEST(the_estimate_charges_a_cpu_for_its_neighbours_speed)
{
	struct power_curve curve;
	struct clock_user users[] = {
		{ .point = { 0.4, 130 }, .work = 0.2, .energy_factor = 1, .is_steady = true },
		{ .point = { 1, 1560 }, .work = 0.5, .energy_factor = 1, .is_steady = true },
	};

	power_curve_init(&curve, &processor_xscale);
	ck_assert_double_eq_tol(clock_power_mw(&curve, users, 1), 0.5 * 130, 1e-6);
	ck_assert_double_eq_tol(clock_power_mw(&curve, users, 2), 0.7 * 1560, 1e-6);
}
END_TEST

START_TEST(the_search_changes_no_verdict)
{
	unsigned admitted = 0, sets = 100;

	for (unsigned seed = 0; seed < sets; seed++) {
		struct plan_request request = { .tests = TESTS_ALL,
						.steps = PLAN_STEPS,
						.verdict_only = true };
		struct model *model = two_clocks();
		struct random r = { seed };

		make_little(model, 2);
		model->platform.overhead_ns = 100 * US * (seed % 3);
		add_random_tasks(model, &r, 10, 1 + 2 * random_real(&r), seed % 2);

		struct plan *verdict = plan_make_with(model, &request);
		const struct plan *plan = plan_of(model);

		ck_assert(verdict && verdict->admitted == plan->admitted);
		for (unsigned i = 0; plan->admitted && i < plan->nclusters; i++)
			ck_assert_ptr_nonnull(plan->clusters[i].test);
		admitted += plan->admitted;
		free(verdict);
	}
	ck_assert(admitted > sets / 4 && admitted < sets);
}
END_TEST

Suite *test_suite(void)
{
	TCase *tc;
	Suite *suite = suite_with("energy_fit", &tc);

	tcase_add_test(tc, light_tasks_leave_the_clock_of_a_dense_one);
	tcase_add_test(tc, a_lock_group_moves_as_one);
	tcase_add_test(tc, the_estimate_charges_a_cpu_for_its_neighbours_speed);
	tcase_add_test(tc, the_search_changes_no_verdict);
	return suite;
}
