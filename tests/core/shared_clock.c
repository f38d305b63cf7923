// SPDX-License-Identifier: GPL-2.0-only
/* What `pace` does where CPUs share a clock. */
#include "core/policy/pace/clock.h"
#include "core/rig.h"
#include "core/scenario.h"
#include "sim/experiment.h"
#include "support/suite.h"

static struct scenario on_one_clock(double duration)
{
	return (struct scenario){ POLICY_PACE,		.placement = PLACEMENT_PARTITIONED,
				  .ncpus = 2,		.one_clock = true,
				  .lowest_speed = true, .duration = duration };
}

START_TEST(a_light_job_pauses_while_a_dense_one_holds_the_clock_high)
{
	struct scenario s = on_one_clock(100);

	s.tasks[0] = (struct scenario_task){ .wcet = 10, .deadline = 10, .offset = 20 };
	s.tasks[1] = (struct scenario_task){ .wcet = 6, .deadline = 100 };
	assert_schedule(&s, "1:2 0-20@150, 0:1 20-30@1000, 1:2 30-50@150");
}
END_TEST

START_TEST(a_paused_job_resumes_in_time_for_its_worst_case)
{
	struct scenario s = on_one_clock(100);

	/* The 13 ms take 20 at 65% of the clock's speed. */
	s.tasks[0] = (struct scenario_task){ .wcet = 100, .deadline = 100 };
	s.tasks[1] = (struct scenario_task){ .wcet = 13, .deadline = 50 };
	assert_schedule(&s, "0:1 0-100@1000, 1:2 30-43@1000");
}
END_TEST

START_TEST(no_job_pauses_on_a_clock_of_its_own)
{
	struct scenario s = on_one_clock(100);

	s.one_clock = false;
	s.tasks[0] = (struct scenario_task){ .wcet = 10, .deadline = 10, .offset = 20 };
	s.tasks[1] = (struct scenario_task){ .wcet = 6, .deadline = 100 };
	assert_schedule(&s, "1:2 0-40@150, 0:1 20-30@1000");
}
END_TEST

/* No partition is even: one CPU has a load of 0.72, and the other of 0.44. */
START_TEST(loans_even_out_the_loads_of_a_clock)
{
	struct scenario s = on_one_clock(10000);

	s.tasks[0] = (struct scenario_task){ .wcet = 44, .deadline = 100 };
	s.tasks[1] = (struct scenario_task){ .wcet = 3.6, .deadline = 10, .period = 10 };
	s.tasks[2] = (struct scenario_task){ .wcet = 18, .deadline = 50, .period = 50 };

	/* Even loads fit 600 MHz, at 400 mW for each CPU. At 800 MHz the same work takes 1327 mW.
	 */
	ck_assert_double_le(scenario_run(&s)->energy_mj / 10, 1.15 * 2 * 400);
}
END_TEST

/* The work that a job does at the OPP @k or below, with 1.75 times the time that it needs. */
static double work_up_to(unsigned k, const float payers[MAX_OPPS])
{
	double until[MAX_OPPS];
	struct opp_table opps;
	struct profile p;

	opp_table_init(&opps, &processor_xscale, 0, processor_xscale.nlevels - 1);
	profile_init(&p);
	profile_solve(&p, &opps, payers);
	profile_read(&p, &opps, 0,
		     (struct profile_limits){ .slack = 0.75 * PROFILE_BINS /
						       processor_top_khz(&processor_xscale) },
		     until);
	return until[k];
}

START_TEST(a_profile_avoids_the_speeds_that_neighbours_pay_for)
{
	static const float alone[MAX_OPPS] = { 1, 1, 1, 1, 1 },
			   shared[MAX_OPPS] = { 1, 1, 4, 4, 4 };

	/* It gives up some of its slow start, and reaches 800 MHz later for that. */
	ck_assert_double_lt(work_up_to(1, shared), work_up_to(1, alone));
	ck_assert_double_gt(work_up_to(2, shared), work_up_to(2, alone));
}
END_TEST

static float last_payers[MAX_OPPS];

static void note_payers(void *context, const struct engine *e)
{
	(void)context;
	clock_count_payers(e->jobs[0].cluster, last_payers);
}

START_TEST(a_neighbour_pays_for_the_speeds_above_its_own_while_it_is_busy)
{
	struct scenario s = on_one_clock(20000);

	s.inspect = note_payers;
	s.tasks[0] = (struct scenario_task){ .wcet = 70, .deadline = 100 };
	s.tasks[1] = (struct scenario_task){ .wcet = 40, .deadline = 100 };
	scenario_run(&s);
	ck_assert_float_eq(last_payers[0], 1);
	ck_assert_float_eq_tol(last_payers[1], 2, 0.01F);
	ck_assert_float_eq_tol(last_payers[3], 1.5F, 0.01F);
}
END_TEST

static bool yields_can_happen(const struct rig *rig)
{
	return rig->engine->clusters[0].steals_slack &&
	       rig->set.model.platform.ndomains < rig->set.model.platform.ncpus;
}

/* The other property tests draw few sets in which jobs yield. In every other set, calls are late.
 */
START_TEST(pauses_and_loans_cost_no_deadline)
{
	unsigned seen[YIELD_LENDS + 1] = { 0 };

	for (unsigned seed = 0; seed < scaled_count(3000); seed++) {
		struct rig *rig = rig_create_with_margin(POLICY_PACE, 7000000 + seed,
							 seed % 3 ? 0 : NSEC_PER_MSEC);

		if (seed % 2 && rig->plan->overhead_ns > 1) {
			rig->checks = CHECK_STRUCTURE;
			rig->audit.punctual = false;
			rig->greatest_delay_ns = rig->plan->overhead_ns;
		}
		while (yields_can_happen(rig) && rig->now_ns < NSEC_PER_SEC) {
			rig_run(rig, 10 * NSEC_PER_MSEC);
			for (unsigned cpu = 0; cpu < rig->engine->ncpus; cpu++)
				seen[rig->engine->cpus[cpu].yield]++;
		}
		rig_expect_no_miss(rig);
		rig_destroy(rig);
	}
	ck_assert_uint_gt(seen[YIELD_PAUSES], 500);
	ck_assert_uint_gt(seen[YIELD_LENDS], 500);
}
END_TEST

/* This is the row of docs/pace.md. Without pauses it is near 70%. */
START_TEST(the_experiment_keeps_what_pauses_save)
{
	const struct experiment x = {
		.generator = { .processor = processor_xscale,
			       .sizing = SIZING_DENSITY,
			       .shared_clock = true,
			       .duration_ns = 2 * NSEC_PER_SEC },
		.policies[POLICY_PACE] = true,
		.sets = 200,
		.seed = 1,
		.threads = 1,
		.nrows = 1,
		.dmax = { 1 },
	};
	struct experiment_row row;

	ck_assert_int_eq(experiment_run(&x, &row), 0);
	ck_assert_uint_eq(row.outcomes[POLICY_PACE].misses, 0);
	ck_assert_double_le(row.outcomes[POLICY_PACE].energy_vs_max, 0.665);
}
END_TEST

Suite *test_suite(void)
{
	Suite *suite = suite_create("shared_clock");
	TCase *tc = tcase_create("shared_clock");

	tcase_set_timeout(tc, scaled_count(120));
	tcase_add_test(tc, a_light_job_pauses_while_a_dense_one_holds_the_clock_high);
	tcase_add_test(tc, a_paused_job_resumes_in_time_for_its_worst_case);
	tcase_add_test(tc, no_job_pauses_on_a_clock_of_its_own);
	tcase_add_test(tc, loans_even_out_the_loads_of_a_clock);
	tcase_add_test(tc, a_profile_avoids_the_speeds_that_neighbours_pay_for);
	tcase_add_test(tc, a_neighbour_pays_for_the_speeds_above_its_own_while_it_is_busy);
	tcase_add_test(tc, pauses_and_loans_cost_no_deadline);
	tcase_add_test(tc, the_experiment_keeps_what_pauses_save);
	suite_add_tcase(suite, tc);
	return suite;
}
