// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "report/histogram.h"
#include "sim/random.h"
#include "support/suite.h"

#define SAMPLES 2000

static int compare_times(const void *a, const void *b)
{
	nsec_t x = *(const nsec_t *)a, y = *(const nsec_t *)b;

	return (x > y) - (x < y);
}

static uint64_t binned(const struct histogram *h)
{
	uint64_t total = 0;

	for (unsigned i = 0; i < HISTOGRAM_BINS; i++)
		total += h->bins[i];
	return total;
}

/* At every scale from a nanosecond to days. */
START_TEST(quantiles_bound_the_exact_ones)
{
	struct random random = { (uint64_t)_i };
	nsec_t low = INT64_C(1) << _i, values[SAMPLES];
	struct histogram h = { 0 };

	for (unsigned i = 0; i < SAMPLES; i++) {
		values[i] = random_between(&random, low, 100 * low);
		histogram_add(&h, values[i]);
	}
	qsort(values, SAMPLES, sizeof(values[0]), compare_times);
	ck_assert_uint_eq(binned(&h), SAMPLES);
	ck_assert_int_eq(h.min_ns, values[0]);
	ck_assert_int_eq(h.max_ns, values[SAMPLES - 1]);
	for (unsigned eighth = 1; eighth <= 8; eighth++) {
		nsec_t exact = values[eighth * SAMPLES / 8 - 1];

		ck_assert_int_ge(histogram_quantile(&h, eighth / 8.0), exact);
		ck_assert_int_le(histogram_quantile(&h, eighth / 8.0), exact + exact / 8);
	}
	ck_assert_int_eq(histogram_quantile(&h, 1), h.max_ns);
}
END_TEST

START_TEST(an_outlier_loses_no_sample)
{
	struct histogram h = { 0 };

	histogram_add(&h, 0);
	histogram_add(&h, 1000);
	histogram_add(&h, INT64_MAX);
	histogram_add(&h, 5);
	ck_assert_uint_eq(binned(&h), 4);
	ck_assert_int_eq(h.min_ns, 0);
	ck_assert_int_ge(histogram_quantile(&h, 0.75), 1000);
	ck_assert_int_eq(histogram_quantile(&h, 1), INT64_MAX);
}
END_TEST

START_TEST(a_full_bin_keeps_the_shape)
{
	struct histogram h = { 0 };

	histogram_add(&h, 3);
	histogram_add(&h, 6);
	h.bins[3] = UINT32_MAX;
	histogram_add(&h, 3);
	ck_assert_uint_gt(h.bins[3], UINT32_MAX / 2);
	ck_assert_uint_eq(h.bins[6], 1);
}
END_TEST

START_TEST(it_reads_back_from_json)
{
	struct random random = { 1 };
	struct histogram h = { 0 };

	for (unsigned i = 0; i < SAMPLES; i++)
		histogram_add(&h, random_between(&random, 1000, 4000000));

	json_t *work = histogram_to_json(&h);
	struct histogram copy = histogram_from_json(work);

	json_decref(work);
	ck_assert_uint_eq(copy.count, SAMPLES);
	ck_assert_int_eq(copy.min_ns, h.min_ns);
	ck_assert_int_eq(copy.max_ns, h.max_ns);
	ck_assert_int_eq(histogram_mean(&copy), histogram_mean(&h));
	ck_assert_uint_eq(copy.lowest, h.lowest);
	ck_assert_mem_eq(copy.bins, h.bins, sizeof(h.bins));
}
END_TEST

Suite *test_suite(void)
{
	Suite *suite = suite_create("histogram");
	TCase *tests = tcase_create("histogram");

	tcase_set_timeout(tests, 60);
	tcase_add_loop_test(tests, quantiles_bound_the_exact_ones, 0, 42);
	tcase_add_test(tests, an_outlier_loses_no_sample);
	tcase_add_test(tests, a_full_bin_keeps_the_shape);
	tcase_add_test(tests, it_reads_back_from_json);
	suite_add_tcase(suite, tests);
	return suite;
}
