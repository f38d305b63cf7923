// SPDX-License-Identifier: GPL-2.0-only
/* From a thread's context switches to its jobs, and from those to its rhythm. */
#include <stdlib.h>

#include "adopt/rhythm.h"
#include "config/thread_glob.h"
#include "support/suite.h"

#define US NSEC_PER_USEC
#define MS NSEC_PER_MSEC

static struct job_finder finder;

static void free_finder(void)
{
	job_finder_free(&finder);
}

static void run(nsec_t from_ns, nsec_t for_ns, bool preempted)
{
	ck_assert(job_finder_switch_in(&finder, from_ns));
	job_finder_switch_out(&finder, from_ns + for_ns, preempted);
}

static struct rhythm find_rhythm(void)
{
	struct rhythm rhythm;

	ck_assert(rhythm_find(&finder, &rhythm));
	return rhythm;
}

START_TEST(a_preemption_does_not_end_a_job)
{
	run(1 * MS, 100 * US, true);
	ck_assert(!job_finder_has_ended(&finder, 0, NEVER));
	run(2 * MS, 50 * US, false);
	run(3 * MS, 10 * US, false);
	ck_assert_uint_eq(finder.count, 2);
	ck_assert_int_eq(finder.jobs[0].cpu_ns, 150 * US);
	ck_assert_int_eq(finder.jobs[0].end_ns, 2050 * US);
	ck_assert(job_finder_has_ended(&finder, 1, 3010 * US));
}
END_TEST

START_TEST(a_job_whose_start_is_unknown_is_left_out)
{
	job_finder_switch_out(&finder, 1 * MS, true);
	run(2 * MS, 50 * US, false);
	ck_assert_uint_eq(finder.count, 0);

	run(3 * MS, 50 * US, true);
	job_finder_drop(&finder, 1);
	run(4 * MS, 50 * US, false);
	ck_assert_uint_eq(finder.count, 0);

	run(5 * MS, 50 * US, true);
	job_finder_skip(&finder);
	run(9 * MS, 50 * US, false);
	ck_assert_uint_eq(finder.count, 1);
	ck_assert_int_eq(finder.jobs[0].end_ns, 5050 * US);
}
END_TEST

START_TEST(a_job_may_sleep_as_declared_within_its_period)
{
	finder = (struct job_finder){ .allowed_sleep_ns = 3 * MS, .period_ns = 10 * MS };
	run(10 * MS, 1 * MS, false);
	ck_assert(!job_finder_has_ended(&finder, 0, 13 * MS));
	run(13 * MS, 1 * MS, false);
	ck_assert(job_finder_has_ended(&finder, 0, 15 * MS));
	run(20 * MS, 9 * MS, false);
	run(30 * MS, 1 * MS, false);
	ck_assert_uint_eq(finder.count, 3);
	ck_assert_int_eq(finder.jobs[0].cpu_ns, 2 * MS);
	ck_assert_int_eq(finder.jobs[0].slept_ns, 2 * MS);
}
END_TEST

/* The jobs start at 10, 20, 37 and 40 ms, and the last is preempted for 1 ms. */
static void run_with_a_late_start(void)
{
	finder.period_ns = 10 * MS;
	run(10 * MS, 1 * MS, false);
	run(20 * MS, 1 * MS, false);
	run(37 * MS, 1 * MS, false);
	run(40 * MS, 1 * MS, true);
	run(42 * MS, 1 * MS, false);
}

START_TEST(a_wait_for_the_cpu_counts_against_the_job_that_started_late)
{
	run_with_a_late_start();
	job_finder_date(&finder, 8 * MS);
	for (size_t i = 0; i < 4; i++)
		ck_assert_int_eq(finder.jobs[i].release_ns, (nsec_t)(i + 1) * 10 * MS);
}
END_TEST

START_TEST(a_thread_that_only_woke_late_has_not_waited)
{
	run_with_a_late_start();
	job_finder_date(&finder, 1 * MS);
	ck_assert_int_eq(finder.jobs[2].release_ns, 37 * MS);
}
END_TEST

START_TEST(a_wait_that_every_job_has_is_not_hidden)
{
	finder.period_ns = 10 * MS;
	for (nsec_t i = 1; i <= 4; i++)
		run(i * 10 * MS + 3 * MS, 1 * MS, false);
	job_finder_date(&finder, 12 * MS);
	for (size_t i = 0; i < 4; i++)
		ck_assert_int_eq(finder.jobs[i].release_ns, (nsec_t)(i + 1) * 10 * MS);
}
END_TEST

START_TEST(the_rhythm_leaves_out_start_up_and_end_and_outlasts_a_stall)
{
	run(1 * MS, 40 * MS, false);
	run(42 * MS, 30 * MS, false);
	for (nsec_t i = 0; i < 100; i++)
		if (i < 50 || i > 54)
			run(100 * MS + i * 5333333, i == 20 ? 900 * US : 300 * US, false);
	run(700 * MS, 20 * MS, false);

	struct rhythm rhythm = find_rhythm();

	ck_assert_int_eq(rhythm.period_ns, 5330 * US);
	ck_assert_int_eq(rhythm.jitter_ns, 0);
	ck_assert_int_eq(rhythm.work.max_ns, 900 * US);
	ck_assert_uint_eq(rhythm.work.count, 94);
}
END_TEST

START_TEST(waits_within_a_job_are_found)
{
	for (nsec_t i = 1; i <= 50; i++) {
		run(i * 10 * MS, 200 * US, false);
		run(i * 10 * MS + 1200 * US, 300 * US, false);
	}

	struct rhythm rhythm = find_rhythm();

	ck_assert_int_eq(rhythm.period_ns, 10 * MS);
	ck_assert_int_eq(rhythm.longest_sleep_ns, 1 * MS);
	ck_assert_int_eq(rhythm.work.min_ns, 500 * US);
}
END_TEST

START_TEST(jitter_is_found)
{
	for (nsec_t i = 1; i <= 51; i++)
		run(i * 10 * MS + i % 2 * 2 * MS, 200 * US, false);

	struct rhythm rhythm = find_rhythm();

	ck_assert_int_eq(rhythm.period_ns, 10 * MS);
	ck_assert_int_eq(rhythm.jitter_ns, 2 * MS);
}
END_TEST

/* The gaps are uniform for an even seed, and spread over seven octaves for an odd one. */
START_TEST(random_wakeups_have_no_rhythm)
{
	unsigned seed = (unsigned)_i;
	nsec_t now_ns = 0;

	for (int i = 0; i < 300; i++) {
		now_ns += 50 * US +
			  (_i % 2 ? 150 * US << rand_r(&seed) % 7 : rand_r(&seed) % (20 * MS));
		run(now_ns, 20 * US, false);
	}

	struct rhythm rhythm = find_rhythm();

	ck_assert_int_eq(rhythm.period_ns, 0);
	ck_assert_uint_eq(rhythm.work.count, 298);
}
END_TEST

START_TEST(threads_of_one_name_share_the_shortest_period_and_the_longest_job)
{
	struct rhythm all = { 0 }, fast = { .period_ns = 1 * MS }, slow = { .period_ns = 3 * MS };

	histogram_add(&fast.work, 10 * US);
	histogram_add(&slow.work, 70 * US);
	rhythm_merge(&all, &slow);
	rhythm_merge(&all, &fast);
	rhythm_merge(&all, &(struct rhythm){ 0 });
	ck_assert_int_eq(all.period_ns, 1 * MS);
	ck_assert_int_eq(all.work.max_ns, 70 * US);
	ck_assert_int_eq(histogram_mean(&all.work), 40 * US);
	ck_assert_int_lt(histogram_quantile(&all.work, 0.5), 12 * US);
}
END_TEST

START_TEST(the_pattern_for_a_name_is_valid_and_matches_it)
{
	static const char *const names[] = { "audio",	    "a*[b]?\\", " a b ",
					     "\033[2J\xff", "",		"***************" };
	char glob[THREAD_GLOB_SIZE];
	struct error err;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		thread_glob_of_name(names[i], glob);
		ck_assert_int_eq(thread_glob_check(glob, &err), 0);
		ck_assert(thread_glob_matches(glob, names[i]));
		ck_assert(!*names[i] || !thread_glob_matches(glob, "axxbxx"));
	}
}
END_TEST

Suite *test_suite(void)
{
	Suite *suite = suite_create("jobs");
	TCase *tests = tcase_create("jobs");

	tcase_set_timeout(tests, 60);
	tcase_add_checked_fixture(tests, NULL, free_finder);
	tcase_add_test(tests, a_preemption_does_not_end_a_job);
	tcase_add_test(tests, a_job_whose_start_is_unknown_is_left_out);
	tcase_add_test(tests, a_job_may_sleep_as_declared_within_its_period);
	tcase_add_test(tests, a_wait_for_the_cpu_counts_against_the_job_that_started_late);
	tcase_add_test(tests, a_thread_that_only_woke_late_has_not_waited);
	tcase_add_test(tests, a_wait_that_every_job_has_is_not_hidden);
	tcase_add_test(tests, the_rhythm_leaves_out_start_up_and_end_and_outlasts_a_stall);
	tcase_add_test(tests, waits_within_a_job_are_found);
	tcase_add_test(tests, jitter_is_found);
	tcase_add_loop_test(tests, random_wakeups_have_no_rhythm, 0, 40);
	tcase_add_test(tests, threads_of_one_name_share_the_shortest_period_and_the_longest_job);
	tcase_add_test(tests, the_pattern_for_a_name_is_valid_and_matches_it);
	suite_add_tcase(suite, tests);
	return suite;
}
