// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/policy/pace/state.h"
#include "core/rig.h"
#include "core/scenario.h"
#include "sim/experiment.h"
#include "sim/sim.h"
#include "support/suite.h"

static void assert_opps(const struct processor *p, unsigned top_level, const char *levels)
{
	char found[MAX_OPPS + 1] = "";
	struct opp_table opps;

	opp_table_init(&opps, p, 0, top_level);
	for (unsigned k = 0; k < opps.count; k++)
		found[k] = (char)('0' + opps.opp[k].level);
	ck_assert_str_eq(found, levels);
}

/* Each unit of work costs less at the top than below it. */
static const struct processor concave = {
	.name = "concave",
	.capacity = FULL_CAPACITY,
	.nlevels = 3,
	.levels = { { 400000, 300, 10 }, { 700000, 400, 10 }, { 1000000, 500, 10 } },
};

START_TEST(efficient_opps_are_the_hull_above_the_critical_speed)
{
	assert_opps(&processor_xscale, 4, "01234");
	assert_opps(&processor_xscale, 2, "012");
	assert_opps(&processor_uneven, 6, "13456");
	assert_opps(&processor_uneven, 2, "12");
	assert_opps(&concave, 2, "2");
}
END_TEST

START_TEST(a_long_table_keeps_its_ends_and_its_order)
{
	struct processor p = { .nlevels = MAX_LEVELS };
	struct opp_table opps;

	for (unsigned i = 0; i < MAX_LEVELS; i++)
		p.levels[i] = (struct level){ 50000 * (i + 1), pow(i + 1, 3), 0 };
	opp_table_init(&opps, &p, 0, MAX_LEVELS - 1);
	ck_assert_uint_eq(opps.count, MAX_OPPS);
	ck_assert_uint_eq(opps.opp[0].level, 0);
	ck_assert_uint_eq(opps.opp[MAX_OPPS - 1].level, MAX_LEVELS - 1);
	for (unsigned k = 1; k < MAX_OPPS; k++)
		ck_assert_double_gt(opps.opp[k].price_mw, opps.opp[k - 1].price_mw);
}
END_TEST

START_TEST(the_learner_follows_a_change)
{
	struct profile p;

	profile_init(&p);
	ck_assert_double_eq_tol(profile_beyond(&p, 0), PROFILE_BINS / 2.0, 1e-3);
	for (unsigned i = 0; i < 100000; i++)
		profile_learn(&p, 2.5);
	ck_assert_double_eq_tol(profile_beyond(&p, 0), 2.5, 0.01);
	ck_assert_double_lt(profile_chance(&p, 3), 0.001);
	for (unsigned i = 0; i < 100; i++)
		profile_learn(&p, 12);
	ck_assert_double_eq_tol(profile_beyond(&p, 0), 12, 0.5);
}
END_TEST

/* The least of expected energy plus @lambda_mw times worst-case time, each bin by itself. */
static double dual_bound(const struct profile *p, const struct processor *processor,
			 double lambda_mw)
{
	double sum = 0;

	for (unsigned bin = 0; bin < PROFILE_BINS; bin++) {
		double least = INFINITY;

		for (const struct level *l = processor->levels;
		     l < processor->levels + processor->nlevels; l++)
			least = fmin(least,
				     (p->reached[bin] * (l->run_mw - processor->levels[0].idle_mw) +
				      lambda_mw) /
					     l->freq_khz);
		sum += least;
	}
	return sum;
}

/* No profile over any levels can cost less than a dual bound, so one that meets it is the best. */
START_TEST(a_profile_fits_and_none_costs_less)
{
	const struct processor *processor = _i % 2 ? &processor_uneven : &processor_xscale;
	struct random r = { (uint64_t)_i };
	double window = PROFILE_BINS * (1 + 3 * random_real(&r)) / processor_top_khz(processor);
	double until[MAX_OPPS], from = 0, time = 0, energy = 0, bound = 0;
	float payers[MAX_OPPS];
	struct profile p;
	struct opp_table opps;

	opp_table_init(&opps, processor, 0, processor->nlevels - 1);
	profile_init(&p);
	for (int i = 0; i < _i; i++)
		profile_learn(&p, PROFILE_BINS * pow(random_real(&r), 1 + _i % 3));
	for (unsigned k = 0; k < MAX_OPPS; k++)
		payers[k] = 1;
	profile_solve(&p, &opps, payers);
	profile_read(&p, &opps, 0,
		     (struct profile_limits){
			     window - (double)PROFILE_BINS / processor_top_khz(processor), 0, 0 },
		     until);

	for (unsigned k = 0; k < opps.count; k++) {
		const struct opp *opp = &opps.opp[k];

		ck_assert_double_ge(until[k], from);
		time += (until[k] - from) / opp->khz;
		energy += (profile_beyond(&p, from) - profile_beyond(&p, until[k])) / opp->khz *
			  (processor->levels[opp->level].run_mw - opps.idle_mw);
		from = until[k];
	}
	for (unsigned i = 0; i < 2000; i++) {
		double lambda_mw = 0.001 * pow(1.008, i);

		bound = fmax(bound, dual_bound(&p, processor, lambda_mw) - lambda_mw * window);
	}
	ck_assert_double_le(time, window * (1 + 1e-9));
	ck_assert_double_le(energy, bound * 1.002);
}
END_TEST

static struct scenario lone_task(double wcet, double actual)
{
	return (struct scenario){ POLICY_PACE, .lowest_speed = true, .duration = 10000,
				  .tasks = { { wcet, 10, actual, 10 } } };
}

static double mean_mw(const struct scenario *s)
{
	return scenario_run(s)->energy_mj / s->duration * 1000;
}

START_TEST(a_speed_between_levels_is_a_mix_of_its_neighbours)
{
	struct scenario s = lone_task(7, 7);

	ck_assert_double_eq_tol(mean_mw(&s), (400 + 900) / 2.0, 3);
}
END_TEST

START_TEST(jobs_that_end_early_never_reach_the_fast_part)
{
	struct scenario s = lone_task(8, 1);

	/* 2.5 ms at 400 MHz leave time for the other 7 ms of the worst case. */
	ck_assert_double_le(mean_mw(&s), 0.25 * 170 + 0.75 * 40 + 1);
}
END_TEST

START_TEST(where_slowing_does_not_pay_it_runs_and_idles)
{
	struct scenario s = lone_task(3, 3);

	s.processor = &concave;
	s.duration = 20;
	assert_schedule(&s, "0:1 0-3@1000, 0:1 10-13@1000");
}
END_TEST

START_TEST(it_idles_at_the_level_of_least_power)
{
	struct scenario s = lone_task(1, 1);
	double busy = 1999999.0 / 433333 / 10;

	s.processor = &processor_uneven;
	ck_assert_double_eq_tol(mean_mw(&s), busy * 178 + (1 - busy) * 30, 0.01);
}
END_TEST

START_TEST(a_switch_that_cannot_repay_its_overhead_is_not_made)
{
	struct scenario s = lone_task(4, 4);

	/* A mix of 400 and 600 MHz would just fit, and cost more than 600 MHz throughout. */
	s.overhead = 1.05;
	ck_assert_uint_le(scenario_run(&s)->switches, 20);
	s.overhead = 0.1;
	ck_assert_uint_ge(scenario_run(&s)->switches, 1900);
}
END_TEST

START_TEST(an_idle_cpu_runs_a_job_that_waits_on_another)
{
	const struct outcome *outcome = scenario_run(&(struct scenario){
		POLICY_PACE, .placement = PLACEMENT_PARTITIONED, .ncpus = 2, .duration = 20,
		.tasks = { { 9, 10, 0.1 }, { 4, 10 }, { 8, 20 } } });

	ck_assert_ptr_nonnull(strstr(outcome->schedule, "0:3 "));
	ck_assert_ptr_nonnull(strstr(outcome->schedule, "1:3 "));
}
END_TEST

START_TEST(a_task_that_never_releases_is_not_expected_to)
{
	struct scenario s = lone_task(1, 1), beside_inactive = s;

	beside_inactive.tasks[1] = (struct scenario_task){ 70, 100, .offset = 2 * s.duration };
	ck_assert_double_eq_tol(mean_mw(&beside_inactive), mean_mw(&s), 1);
}
END_TEST

START_TEST(after_an_overrun_it_leaves_time_for_the_next)
{
	struct scenario s = lone_task(2, 6);
	const struct outcome *outcome = scenario_run(&s);

	/* The first finds no time left, and delays the second. */
	ck_assert_uint_eq(outcome->overruns[0], 1000);
	ck_assert_uint_le(outcome->misses[0], 2);
}
END_TEST

static void ask_for_idle_time(void *context, const struct engine *e)
{
	(void)context;
	engine_boost((struct engine *)e, 0,
		     e->now_ns >= 100 * NSEC_PER_MSEC && e->now_ns < 130 * NSEC_PER_MSEC);
}

START_TEST(asked_for_idle_time_a_long_job_leaves_the_cpu_idle)
{
	const struct outcome *outcome = scenario_run(&(struct scenario){
		POLICY_PACE, .duration = 1000, .inspect = ask_for_idle_time,
		.tasks = { { 100, 1000, .period = 1000 }, { 0.15, 50, .period = 50 } } });

	/* The request comes during the short job, and ends during the fourth forced idle. */
	ck_assert_ptr_nonnull(strstr(outcome->schedule, "0:2 100-101@150, 0:1 141-"));
	ck_assert_uint_eq(outcome->misses[0] + outcome->misses[1], 0);
}
END_TEST

START_TEST(what_was_learned_stays_with_the_serial)
{
	struct rig *rig = rig_create(POLICY_PACE, 1);

	rig->tasks[0].habit = HABIT_WCET;
	rig_run(rig, NSEC_PER_SEC);
	for (unsigned replaced = 0; replaced < 2; replaced++) {
		rig_silence(rig, 0);
		rig->set.tasks[0].serial += replaced;
		rig_propose(rig, true);
		rig_run(rig, 1);

		double mean = profile_beyond(&pace_task(&rig->engine->jobs[0])->profile, 0) /
			      PROFILE_BINS;

		ck_assert_double_eq_tol(mean, replaced ? 0.5 : 1, 0.1);
	}
	rig_destroy(rig);
}
END_TEST

static double simulated_mj(struct model *model, const struct workload *workloads,
			   enum policy policy)
{
	model->scheduler.policy = policy;

	struct plan *plan = must_plan(model);
	struct stats *stats = sim_run(&(struct simulation){ .model = model,
							    .plan = plan,
							    .workloads = workloads,
							    .duration_ns = 3 * NSEC_PER_SEC });

	ck_assert_ptr_nonnull(stats);

	double energy_mj = stats->energy_mj;

	stats_destroy(stats);
	free(plan);
	return energy_mj;
}

/* The seed's low bits choose work that is always the WCET, and sporadic releases. */
static double energy_under(struct drawn_set *set, enum policy policy, unsigned seed)
{
	struct workload workloads[AUDIT_TASKS];

	for (unsigned i = 0; i < set->model.ntasks; i++) {
		const struct task *t = &set->tasks[i];

		workloads[i] = (struct workload){ .min_ns = t->wcet_ns / (seed & 1 ? 1 : 10),
						  .max_ns = t->wcet_ns,
						  .max_delay_ns = seed & 2 ? t->period_ns : 0 };
	}
	return simulated_mj(&set->model, workloads, policy);
}

START_TEST(it_is_hardly_ever_worse_than_mora)
{
	unsigned sets = scaled_count(200), worse = 0;

	for (unsigned seed = 0; seed < sets; seed++) {
		struct random r = { seed };
		struct drawn_set set;

		free(draw_set(&set, POLICY_MORA, &r));

		double loss_mj = energy_under(&set, POLICY_PACE, seed) -
				 energy_under(&set, POLICY_MORA, seed);

		worse += loss_mj > 0.01 * energy_under(&set, POLICY_MAX, seed);
	}
	ck_assert_uint_le(worse, sets / 1000);
}
END_TEST

#define TABLE_TASKS 20
#define LONGEST_PATTERN 20

/* Tasks on one XScale CPU, whose jobs take their work from a repeating list. */
struct table {
	struct model model;
	struct task tasks[TABLE_TASKS];
	struct workload workloads[TABLE_TASKS];
	nsec_t patterns_ns[TABLE_TASKS][LONGEST_PATTERN];
};

static void table_init(struct table *t, nsec_t overhead_us)
{
	*t = (struct table){ .model = { .scheduler.dispatch = DISPATCH_DAEMON,
					.tasks = t->tasks } };
	platform_init(&t->model.platform, &processor_xscale, 1);
	t->model.platform.overhead_ns = overhead_us * NSEC_PER_USEC;
}

/* @pattern_us ends with 0. */
static void table_add(struct table *t, nsec_t wcet_us, nsec_t period_us, const nsec_t *pattern_us)
{
	unsigned i = t->model.ntasks++;
	struct workload *w = &t->workloads[i];

	t->tasks[i] = (struct task){ .wcet_ns = wcet_us * NSEC_PER_USEC,
				     .deadline_ns = period_us * NSEC_PER_USEC,
				     .period_ns = period_us * NSEC_PER_USEC,
				     .energy_factor = 1 };
	for (w->list_ns = t->patterns_ns[i]; pattern_us[w->list_len]; w->list_len++)
		w->list_ns[w->list_len] = pattern_us[w->list_len] * NSEC_PER_USEC;
}

static void assert_no_loss_to_mora(struct table *t)
{
	ck_assert_double_le(simulated_mj(&t->model, t->workloads, POLICY_PACE),
			    simulated_mj(&t->model, t->workloads, POLICY_MORA));
}

/*
 * The WCETs just fit 400 MHz, so `mora` never runs faster. Most jobs are so short that 150 MHz is
 * nearly enough, but that saves little, and several tasks often need their WCET together.
 */
START_TEST(on_an_autopilots_table_it_does_not_lose_to_mora)
{
	static const nsec_t periods_us[] = { 2500, 2500, 5000, 10000, 20000, 100000, 1000000 };
	static const int64_t lengths[][2] = { { 4, 8 }, { 5, 10 }, { 10, LONGEST_PATTERN } };
	struct random r = { (uint64_t)_i };
	struct table t;
	double load;

	do {
		table_init(&t, 0);
		load = 0;
		while (t.model.ntasks < TABLE_TASKS) {
			nsec_t wcet_us = random_between(&r, 50, one_in(&r, 4) ? 550 : 150);
			nsec_t period_us =
				periods_us[random_between(&r, 0, ARRAY_SIZE(periods_us) - 1)];
			nsec_t usual_us = wcet_us * random_between(&r, 20, 50) / 100;
			nsec_t pattern_us[LONGEST_PATTERN + 1] = { wcet_us };

			for (int64_t job = lengths[_i % 3][one_in(&r, 2)] - 1; job > 0; job--)
				pattern_us[job] = usual_us;
			table_add(&t, wcet_us, period_us, pattern_us);
			load += (double)wcet_us / (double)period_us;
		}
	} while (load < 0.35 || load > 0.4);
	assert_no_loss_to_mora(&t);
}
END_TEST

START_TEST(a_job_leaves_time_for_the_dispatches_of_later_ones)
{
	struct table t;

	table_init(&t, 200);
	table_add(&t, 214, 8357, (nsec_t[]){ 214, 0 });
	table_add(&t, 353, 3370, (nsec_t[]){ 353, 0 });
	table_add(&t, 436, 4078, (nsec_t[]){ 436, 0 });
	assert_no_loss_to_mora(&t);
}
END_TEST

/* The last task never needs its WCET, but has to be ready for it. */
START_TEST(a_job_leaves_time_for_the_unused_wcet_of_a_later_one)
{
	struct table t;

	table_init(&t, 200);
	table_add(&t, 1254, 20000, (nsec_t[]){ 150, 947, 1012, 0 });
	table_add(&t, 1532, 20000, (nsec_t[]){ 1203, 1486, 0 });
	table_add(&t, 1576, 10000, (nsec_t[]){ 594, 552, 0 });
	assert_no_loss_to_mora(&t);
}
END_TEST

START_TEST(light_tasks_come_within_a_fifth_of_the_fluid_bound)
{
	const struct experiment x = {
		.generator = { .processor = processor_xscale,
			       .sizing = SIZING_DENSITY,
			       .duration_ns = NSEC_PER_SEC },
		.policies[POLICY_PACE] = true,
		.sets = 20,
		.seed = 3,
		.threads = 1,
		.nrows = 4,
		.dmax = { 0.1, 0.2, 0.3, 0.5 },
	};
	struct experiment_row rows[4];

	ck_assert_int_eq(experiment_run(&x, rows), 0);
	for (unsigned i = 0; i < x.nrows; i++) {
		ck_assert_uint_eq(rows[i].outcomes[POLICY_PACE].misses, 0);
		ck_assert_double_le(rows[i].outcomes[POLICY_PACE].energy_vs_max,
				    1.2 * rows[i].bound_vs_max);
	}
}
END_TEST

Suite *test_suite(void)
{
	Suite *suite = suite_create("pace");
	TCase *tc = tcase_create("pace");

	tcase_set_timeout(tc, scaled_count(120));
	tcase_add_test(tc, efficient_opps_are_the_hull_above_the_critical_speed);
	tcase_add_test(tc, a_long_table_keeps_its_ends_and_its_order);
	tcase_add_test(tc, the_learner_follows_a_change);
	tcase_add_loop_test(tc, a_profile_fits_and_none_costs_less, 0, 30);
	tcase_add_test(tc, a_speed_between_levels_is_a_mix_of_its_neighbours);
	tcase_add_test(tc, jobs_that_end_early_never_reach_the_fast_part);
	tcase_add_test(tc, where_slowing_does_not_pay_it_runs_and_idles);
	tcase_add_test(tc, it_idles_at_the_level_of_least_power);
	tcase_add_test(tc, a_switch_that_cannot_repay_its_overhead_is_not_made);
	tcase_add_test(tc, an_idle_cpu_runs_a_job_that_waits_on_another);
	tcase_add_test(tc, a_task_that_never_releases_is_not_expected_to);
	tcase_add_test(tc, after_an_overrun_it_leaves_time_for_the_next);
	tcase_add_test(tc, asked_for_idle_time_a_long_job_leaves_the_cpu_idle);
	tcase_add_test(tc, what_was_learned_stays_with_the_serial);
	tcase_add_test(tc, it_is_hardly_ever_worse_than_mora);
	tcase_add_loop_test(tc, on_an_autopilots_table_it_does_not_lose_to_mora, 0, 24);
	tcase_add_test(tc, a_job_leaves_time_for_the_dispatches_of_later_ones);
	tcase_add_test(tc, a_job_leaves_time_for_the_unused_wcet_of_a_later_one);
	tcase_add_test(tc, light_tasks_come_within_a_fifth_of_the_fluid_bound);
	suite_add_tcase(suite, tc);
	return suite;
}
