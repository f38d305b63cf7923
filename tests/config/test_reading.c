// SPDX-License-Identifier: GPL-2.0-only
/* Good files, however they are written, and the model that they give. */
#include <iconv.h>
#include <unistd.h>

#include "config/keys.h"
#include "config/support.h"
#include "config/write.h"

#define MS NSEC_PER_MSEC

static const char *const spellings[] = {
	"[task v]\nwcet = 2.5ms\nperiod = 30ms\n",
	"[task v]\r\nwcet = 2.5ms\r\nperiod = 30ms\r\n",
	"[task v]\rwcet = 2.5ms\rperiod = 30ms",
	"\ufeff[task v]\nwcet=2500\u00b5s\nperiod:30ms",
	"; r\xe9glage\n[task v] # vid\xe9o [1]\nwcet = 2500\xb5s ; \xe0 fond\nperiod = 30ms\n",
	"[ TASK  v ]\nWCET = 2.5 MS\nPeriod = 0.03s\n",
	"  [task v]\n    wcet = 2.5ms\n\tperiod\t=\t30ms\t\n",
	"[task v];c\nwcet = 2.5ms# 10% margin\nperiod = 30ms; 33 a second\n",
	"[task \"v\"]\nwcet = \"2.5 ms\" ; it's \"fine\"\nperiod = '30ms'\n",
	"[task \u201cv\u201d]\nwcet\u00a0= \u201c2.5\u202fms\u201d\nperiod = 30ms\n",
};

static void expect_the_task(const void *bytes, size_t size)
{
	struct config config;
	char *errors = load_bytes(&config, bytes, size, 0);

	ck_assert_str_eq(errors, "");
	ck_assert_uint_eq(config.model.ntasks, 1);
	ck_assert_str_eq(config.model.tasks[0].name, "v");
	ck_assert_int_eq(config.model.tasks[0].wcet_ns, 2500000);
	ck_assert_int_eq(config.model.tasks[0].period_ns, 30 * MS);
	config_free(&config);
	free(errors);
}

START_TEST(spelling_makes_no_difference)
{
	expect_the_task(spellings[_i], strlen(spellings[_i]));
}
END_TEST

static const char *const encodings[] = { "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE" };

START_TEST(encoding_makes_no_difference)
{
	char text[] = "\ufeff[task v] ; \U0001f3a5\r\nwcet = 2500\u00b5s\r\nperiod = 30ms\r\n";
	char wide[4 * sizeof(text)], *in = text + (_i % 2 ? strlen("\ufeff") : 0), *out = wide;
	size_t in_left = strlen(in), out_left = sizeof(wide);
	iconv_t converter = iconv_open(encodings[_i / 2], "UTF-8");

	ck_assert_uint_eq(iconv(converter, &in, &in_left, &out, &out_left), 0);
	iconv_close(converter);
	expect_the_task(wide, (size_t)(out - wide));
	expect_fault(wide, (size_t)(out - wide) - 1, 0, "a.ini:3: not a text file, or broken UTF-");
}
END_TEST

START_TEST(lines_of_any_length)
{
	char text[2048];

	for (int n = 150; n < 420; n++) {
		snprintf(text, sizeof(text),
			 ";%*s wcet = 1ms\n[task %*s]\nwcet%*s= 2.5ms\nperiod =%*s\n", n, "", n,
			 "v", n, "", n, "30ms");
		expect_the_task(text, strlen(text));
	}
}
END_TEST

START_TEST(defaults)
{
	struct config c;

	load_good(&c, "[task a]\nwcet = 10ms\nperiod = 30ms\n", 0);
	ck_assert_int_eq(c.model.platform.ncpus, min64(sysconf(_SC_NPROCESSORS_ONLN), MAX_CPUS));
	ck_assert_uint_eq(c.model.platform.ndomains, c.model.platform.ncpus);
	ck_assert_str_eq(c.model.platform.types[0].name, "xscale");
	ck_assert_int_eq(c.model.platform.overhead_ns, DEFAULT_OVERHEAD_NS);
	ck_assert(c.switch_latency_auto && c.model.platform.switch_ns == 0);
	ck_assert_int_eq(c.model.scheduler.dispatch, DISPATCH_AUTO);
	ck_assert(c.overhead_auto && c.processor_auto && c.admission);
	ck_assert(!c.domains_given && !c.cpus_line);
	ck_assert(c.backend == BACKEND_AUTO && c.scheduling == SCHEDULING_AUTO);
	ck_assert_int_eq(c.model.scheduler.priority, PRIORITY_EDF);
	ck_assert_int_eq(c.model.scheduler.margin_ns, 0);
	ck_assert_int_eq(c.model.scheduler.policy, POLICY_MORA);
	ck_assert_int_eq(c.model.scheduler.placement, PLACEMENT_AUTO);
	ck_assert_double_eq(c.model.scheduler.offline_speed, 0);
	ck_assert(c.limits.clients == 1024 && c.limits.clients_per_user == 256);
	ck_assert(c.limits.tasks_per_user == 1024 && c.limits.backlog == 64);
	ck_assert_double_eq(c.limits.user_share, 1);
	ck_assert_int_eq(c.model.tasks[0].deadline_ns, 30 * MS);
	ck_assert_double_eq(c.model.tasks[0].energy_factor, 1);
	ck_assert(c.workloads[0].min_ns == MS && c.workloads[0].max_ns == 10 * MS);
	ck_assert(!c.workloads[0].list_len && !c.workloads[0].offset_ns && !c.access[0].periodic);
	ck_assert(c.access[0].uid == (uid_t)-1 && c.access[0].gid == (gid_t)-1);
	config_free(&c);

	load_good(&c, "", 0);
	ck_assert_uint_eq(c.model.ntasks, 0);
	config_free(&c);
}
END_TEST

START_TEST(dispatch_follows_what_the_kernel_can_do)
{
	struct config c;

	load_good(&c, "[scheduler]\nscheduling = fifo\n", 0);
	ck_assert_int_eq(c.model.scheduler.dispatch, DISPATCH_DAEMON);
	config_free(&c);
	load_good(&c, "[platform]\ncpus = 1\n[scheduler]\ndispatch = kernel\nplacement = global\n",
		  0);
	ck_assert_int_eq(c.model.scheduler.dispatch, DISPATCH_KERNEL);
	config_free(&c);
}
END_TEST

START_TEST(every_key)
{
	static const char text[] =
		"[task a]\nwcet = 6ms\ndeadline = 14ms\nperiod = 30ms\nenergy_factor = 0.8\n"
		"arrival = periodic\nuser = root\ngroup = 44\nactual = 3ms, 0, 9ms\noffset = 1s\n"
		"[platform]\ncpus = 2,900-902\nbackend = emulated\nprocessor = Raspberry-Pi\n"
		"overhead = 0\ndomains = 900,902\nswitch_latency = 5us\n"
		"[scheduler]\npriority = dm\npolicy = pace\nplacement = partitioned\n"
		"dispatch = daemon\nsleep = on\n"
		"offline_speed = 0.6\nmargin = 3ms\nadmission = off\nscheduling = fifo\n"
		"[limits]\nclients = 1\nclients_per_user = 2\ntasks_per_user = 3\n"
		"user_share = 0.25\nbacklog = 5\n"
		"[task b]\nwcet = 1ms\nperiod = 2ms\nactual = 1us .. 5ms\n"
		"[task c]\nwcet = Auto\nmiss_rate = 0.5 %\nperiod = 10ms\ndeadline = 25ms\njitter = 2ms\n"
		"early = run\nlate = skip\nlocks = bus : 1ms, log:50us * 3\nsuspension = 4ms\nactual_file = absent\n";
	/* These keys cannot stand beside dispatch = daemon. */
	static const char adopting[] =
		"[task d]\nwcet = 1ms\nperiod = 2ms\nthread = a*\nthread_class = realtime\n";
	struct config c;
	const struct platform *p = &c.model.platform;

	for (enum key_id id = 0; id < KEY_COUNT; id++)
		ck_assert(strstr(text, config_keys[id].name) ||
			  strstr(adopting, config_keys[id].name));
	load_good(&c, adopting, 0);
	ck_assert(c.model.tasks[0].adopts_thread && c.model.tasks[0].only_realtime_threads);
	ck_assert_str_eq(c.model.tasks[0].thread_glob, "a*");
	config_free(&c);
	load_good(&c, text, CONFIG_RESOLVE_USERS | CONFIG_NO_WORK);

	ck_assert(p->ncpus == 4 && p->cpus[0].id == 2 && p->cpus[3].id == 902 && p->cpus[3].online);
	ck_assert(p->ndomains == 3 && p->cpus[0].domain == 0 && p->cpus[2].domain == 2);
	ck_assert(p->cpus[1].domain == 1 && p->cpus[3].domain == 1 && p->cpus[3].top_level == 9);
	ck_assert(c.backend == BACKEND_EMULATED && c.cpus_line == 12);
	ck_assert(p->switch_ns == 5000 && p->overhead_ns == 10000 && !c.switch_latency_auto);
	ck_assert_int_eq(c.model.scheduler.dispatch, DISPATCH_DAEMON);
	ck_assert(!c.overhead_auto && !c.processor_auto && c.domains_given && !c.admission);
	ck_assert(c.model.scheduler.sleeps);
	ck_assert_int_eq(c.model.scheduler.priority, PRIORITY_DM);
	ck_assert_int_eq(c.model.scheduler.policy, POLICY_PACE);
	ck_assert_int_eq(c.model.scheduler.margin_ns, 3 * NSEC_PER_MSEC);
	ck_assert_int_eq(c.model.scheduler.placement, PLACEMENT_PARTITIONED);
	ck_assert_double_eq(c.model.scheduler.offline_speed, 0.6);
	ck_assert_int_eq(c.scheduling, SCHEDULING_FIFO);
	ck_assert(c.limits.clients == 1 && c.limits.clients_per_user == 2);
	ck_assert(c.limits.tasks_per_user == 3 && c.limits.backlog == 5);
	ck_assert_double_eq(c.limits.user_share, 0.25);

	const struct task *a = &c.model.tasks[0], *b = &c.model.tasks[1];
	const struct workload *w = c.workloads;

	ck_assert(a->serial == 1 && a->wcet_ns == 6 * MS && a->deadline_ns == 14 * MS);
	ck_assert(a->energy_factor == 0.8 && c.access[0].periodic);
	ck_assert(c.access[0].uid == 0 && c.access[0].gid == 44);
	ck_assert(w[0].list_len == 3 && w[0].list_ns[1] == 0 && w[0].list_ns[2] == 9 * MS);
	ck_assert_int_eq(w[0].offset_ns, NSEC_PER_SEC);
	ck_assert(b->serial == 2 && b->deadline_ns == 2 * MS && b->energy_factor == 1);
	ck_assert(!w[1].list_len && w[1].min_ns == 1000 && w[1].max_ns == 5 * MS);
	ck_assert(!c.access[1].periodic && c.access[1].gid == (gid_t)-1);

	const struct task *t = &c.model.tasks[2];

	ck_assert(t->learns_wcet && t->miss_rate == 0.005 && t->wcet_ns == 1150000);
	ck_assert(t->deadline_ns == 25 * MS && t->jitter_ns == 2 * MS &&
		  t->suspension_ns == 4 * MS);
	ck_assert(t->runs_early && t->skips_late && t->nlocks == 2);
	ck_assert(!strcmp(t->locks[0].name, "bus") && t->locks[0].hold_ns == MS &&
		  t->locks[0].count == 1);
	ck_assert(!strcmp(t->locks[1].name, "log") && t->locks[1].hold_ns == 50000 &&
		  t->locks[1].count == 3);
	ck_assert(!b->runs_early && !b->skips_late && !b->nlocks && b->miss_rate == 0);
	config_free(&c);
}
END_TEST

START_TEST(flags)
{
	static const char stranger[] = "[task a]\nwcet = 1ms\nperiod = 2ms\nuser = no such user\n";
	struct config c;

	load_good(&c, "[task a]\ndeadline = 5ms\nperiod = 9ms\n", CONFIG_WCET_OPTIONAL);
	ck_assert_int_eq(c.model.tasks[0].wcet_ns, 5 * MS);
	config_free(&c);
	load_good(&c, stranger, 0);
	config_free(&c);
	expect_fault(stranger, strlen(stranger), CONFIG_RESOLVE_USERS, "a.ini:4: user: ");
}
END_TEST

START_TEST(fastest_managed_type_has_full_capacity)
{
	struct config c;
	const struct platform *p = &c.model.platform;

	load_good(&c,
		  "[platform]\ncpus = 0-7\ndomains = 0-3 4-7\n"
		  "processor = exynos5422-a7:0-2 exynos5422-a15:4-7 exynos5422-a7:3\n",
		  0);
	ck_assert(p->ntypes == 2 && p->ndomains == 2 && p->cpus[4].domain == 1);
	ck_assert(platform_processor(p, 3)->capacity == 377 && p->cpus[3].top_level == 6);
	ck_assert(platform_processor(p, 4)->capacity == FULL_CAPACITY && p->cpus[4].top_level == 9);
	config_free(&c);

	load_good(&c, "[platform]\nprocessor = exynos5422-a7\n", 0);
	ck_assert_uint_eq(p->types[0].capacity, FULL_CAPACITY);
	config_free(&c);
}
END_TEST

static const char *const names[] = {
	"a b",	       "\"a\"",
	"'",	       "a] ; b",
	"a\"] ; '] #", "<b>,;#=",
	"\u201cx",     "[x",
	"5\" disk",    "123456789012345678901234567890123456789012345678901234567890123",
};

START_TEST(written_task_reads_back)
{
	struct task task = { .name = "",
			     .serial = 1,
			     .wcet_ns = 1234567,
			     .deadline_ns = 2 * MS,
			     .period_ns = 3 * MS,
			     .energy_factor = 1.0 / 3 };
	nsec_t list_ns[500];
	struct workload w = { .offset_ns = 5, .list_ns = list_ns, .list_len = ARRAY_SIZE(list_ns) };
	struct config c;
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	for (size_t i = 0; i < w.list_len; i++)
		list_ns[i] = (nsec_t)i * 1001;
	snprintf(task.name, sizeof(task.name), "%s", names[_i]);
	ini_write_task(out, &task, true, &w);
	fclose(out);

	load_good(&c, text, 0);
	ck_assert_str_eq(c.model.tasks[0].name, task.name);
	ck_assert_int_eq(c.model.tasks[0].wcet_ns, task.wcet_ns);
	ck_assert_int_eq(c.model.tasks[0].deadline_ns, task.deadline_ns);
	ck_assert_double_eq(c.model.tasks[0].energy_factor, task.energy_factor);
	ck_assert(c.access[0].periodic && c.workloads[0].offset_ns == 5);
	ck_assert_uint_eq(c.workloads[0].list_len, w.list_len);
	ck_assert_mem_eq(c.workloads[0].list_ns, list_ns, sizeof(list_ns));
	config_free(&c);
	free(text);
}
END_TEST

Suite *test_suite(void)
{
	Suite *suite = suite_create("reading");
	TCase *tcase = add_case(suite, "reading");

	tcase_add_loop_test(tcase, spelling_makes_no_difference, 0, ARRAY_SIZE(spellings));
	tcase_add_loop_test(tcase, encoding_makes_no_difference, 0, 2 * ARRAY_SIZE(encodings));
	tcase_add_test(tcase, lines_of_any_length);
	tcase_add_test(tcase, defaults);
	tcase_add_test(tcase, every_key);
	tcase_add_test(tcase, dispatch_follows_what_the_kernel_can_do);
	tcase_add_test(tcase, flags);
	tcase_add_test(tcase, fastest_managed_type_has_full_capacity);
	tcase_add_loop_test(tcase, written_task_reads_back, 0, ARRAY_SIZE(names));
	return suite;
}
