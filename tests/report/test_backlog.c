// SPDX-License-Identifier: GPL-2.0-only
/* The misses of a live run's jobs that the core never saw. */
#include "report/backlog.h"
#include "support/suite.h"

#define PERIOD_NS ((nsec_t)100)

static struct task task = { .wcet_ns = 1, .deadline_ns = PERIOD_NS, .period_ns = PERIOD_NS };
static const struct model model = { .ntasks = 1, .tasks = &task };
static struct event misses[16];
static unsigned nmisses;

static void keep_miss(void *context, const struct event *event)
{
	(void)context;
	ck_assert_uint_lt(nmisses, ARRAY_SIZE(misses));
	if (event->kind == EVENT_MISS)
		misses[nmisses++] = *event;
}

static struct backlog *begin(void)
{
	nmisses = 0;
	return backlog_create(&model, true, (struct event_sink){ keep_miss, NULL });
}

static void tell(struct backlog *b, enum event_kind kind, unsigned job, nsec_t time_ns)
{
	backlog_take(b, &(struct event){ .kind = (uint8_t)kind,
					 .time_ns = time_ns,
					 .job = job,
					 .value = (job + 1) * PERIOD_NS,
					 .detail = MISS_LATE_DISPATCHER });
}

/* Jobs 0 to @missed - 1 must have been marked, once each. */
static void finish(struct backlog *b, int jobs, int counted, unsigned missed)
{
	json_t *summary = json_pack("{s[{si si si}]}", "tasks", "index", 0, "jobs", jobs,
				    "deadline_misses", counted);

	backlog_finish(b, summary);
	json_decref(summary);
	backlog_destroy(b);
	ck_assert_uint_eq(nmisses, missed);
	for (unsigned i = 0; i < nmisses; i++) {
		ck_assert_uint_eq(misses[i].job, i);
		ck_assert_int_eq(misses[i].value, (i + 1) * PERIOD_NS);
		ck_assert_int_eq(misses[i].detail, MISS_LATE_DISPATCHER);
	}
}

START_TEST(dropped_jobs_are_marked)
{
	struct backlog *b = begin();

	tell(b, EVENT_RELEASE, 0, 0);
	tell(b, EVENT_MISS, 0, 100);
	tell(b, EVENT_COMPLETE, 0, 450);
	tell(b, EVENT_RELEASE, 3, 300);
	tell(b, EVENT_MISS, 3, 450);
	finish(b, 7, 6, 6);
}

START_TEST(a_miss_told_after_the_end_is_marked)
{
	struct backlog *b = begin();

	tell(b, EVENT_RELEASE, 0, 0);
	finish(b, 1, 1, 1);
}

START_TEST(lost_events_invent_no_miss)
{
	struct backlog *b = begin();

	tell(b, EVENT_RELEASE, 0, 0);
	tell(b, EVENT_COMPLETE, 0, 50);
	tell(b, EVENT_RELEASE, 5, 500);
	tell(b, EVENT_COMPLETE, 5, 550);
	finish(b, 6, 2, 0);
}

Suite *test_suite(void)
{
	Suite *suite = suite_create("backlog");
	TCase *tcase = tcase_create("backlog");

	tcase_set_timeout(tcase, 60);
	suite_add_tcase(suite, tcase);
	tcase_add_test(tcase, dropped_jobs_are_marked);
	tcase_add_test(tcase, a_miss_told_after_the_end_is_marked);
	tcase_add_test(tcase, lost_events_invent_no_miss);
	return suite;
}
