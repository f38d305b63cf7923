// SPDX-License-Identifier: GPL-2.0-only
/* Power models: those built in, and the text of a file. */
#include "config/power.h"
#include "config/power_file.h"
#include "config/power_write.h"
#include "config/support.h"

#define HEAD "[model]\nversion = 1\n[levels]\n"
#define BOARD "[model]\nversion = 2\n[core a]\ncpus = 0-1\n1GHz = 2mW, 1mW\n"
#define IDLE "[idle s]\nexit_latency = 1us\nmin_residency = 1ms\n"
#define LEVEL "1GHz = 2mW, 1mW\n"

START_TEST(builtin_models_are_sound)
{
	struct processor p;
	struct error err;

	for (const char *const *name = builtin_processor_names; *name; name++) {
		ck_assert_int_eq(processor_load(*name, &p, &err), 0);
		ck_assert_str_eq(p.name, *name);
		ck_assert_uint_eq(p.capacity, FULL_CAPACITY);
		ck_assert_uint_eq(p.levels[p.nlevels].freq_khz, 0);
		for (unsigned i = 1; i < p.nlevels; i++) {
			ck_assert_uint_gt(p.levels[i].freq_khz, p.levels[i - 1].freq_khz);
			ck_assert_double_gt(p.levels[i].run_mw, p.levels[i - 1].run_mw);
			ck_assert_double_gt(p.levels[i].run_mw, p.levels[i].idle_mw);
		}
	}
	ck_assert_int_eq(processor_load("raspberry", &p, &err), -EINVAL);
	ck_assert_ptr_nonnull(strstr(err.text, "did you mean 'raspberry-pi'?"));
}
END_TEST

START_TEST(levels_are_sorted)
{
	char text[] = "[model]\nversion = 1\nname = My board\ncapacity = 400\n[levels]\n"
		      "1.5 GHz = 1.2 W, 80.5 mW\n600000kHz = 300mW, 0\n1000MHz = 500mW, 900uW\n";
	struct faults faults = { .path = "m" };
	struct board board;

	power_file_parse(text, &board, &faults);
	ck_assert_uint_eq(faults.count, 0);
	ck_assert(board.platform.ntypes == 1 && board.platform.ncpus == 0);

	struct processor p = board.platform.types[0];

	ck_assert_str_eq(p.name, "My board");
	ck_assert(p.capacity == 400 && p.nlevels == 3);
	ck_assert(p.levels[0].freq_khz == 600000 && p.levels[0].run_mw == 300);
	ck_assert(p.levels[1].freq_khz == 1000000 && p.levels[1].idle_mw == 0.9);
	ck_assert(p.levels[2].run_mw == 1200 && p.levels[2].idle_mw == 80.5);
}
END_TEST

START_TEST(a_board_may_interleave_its_cores)
{
	char text[] = "[idle late]\nwakeup_latency = 9us\nexit_latency = 1us\nmin_residency = 1ms\n"
		      "cores = b\n" IDLE "entry_latency = 2us\npower = 0\n"
		      "[core b]\ncpus = 1,3\ndomains = 1,3\n" LEVEL "[core a]\ncpus = 0,2\n" LEVEL
		      "[model]\nversion = 2\n";
	struct faults faults = { .path = "m" };
	struct board board;
	const struct platform *p = &board.platform;

	power_file_parse(text, &board, &faults);
	ck_assert_uint_eq(faults.count, 0);
	ck_assert(p->ncpus == 4 && p->ndomains == 3 && p->cpus[2].domain == 2);
	ck_assert(p->cpus[1].domain == 1 && p->cpus[3].domain == 1);
	ck_assert_uint_eq(platform_processor(p, 2)->nidle_states, 1);

	const struct processor *b = platform_processor(p, 3);

	ck_assert(b->nidle_states == 2 && b->sleep_power_assumed);
	ck_assert(b->idle_states[0].latency_ns == 3000 && b->idle_states[0].has_power);
	ck_assert(b->idle_states[1].latency_ns == 9000 && !b->idle_states[1].has_power);
}
END_TEST

static const char *const cases[][2] = {
	{ "[levels]\n" LEVEL, "m:1: a power model needs 'version = 1'" },
	{ HEAD, "m:1: a power model needs lines" },
	{ "[model]\nversion = 3\n[levels]\n" LEVEL,
	  "m:2: version: this program reads only versions 1 and 2" },
	{ HEAD LEVEL "[model]\ncapasity = 1",
	  "m:6: capasity: unknown key; did you mean 'capacity'?" },
	{ HEAD LEVEL "[model]\ncapacity = 0", "m:6: capacity: 0 is out of range" },
	{ HEAD LEVEL "[model]\nversion = 1", "m:6: version: duplicate key" },
	{ HEAD LEVEL "1000MHz = 3mW, 1mW", "m:5: 1000MHz: duplicate frequency" },
	{ HEAD "600 = 2mW, 1mW", "m:4: 600: '600' needs a unit: kHz, MHz or GHz" },
	{ HEAD "8GHz = 2mW, 1mW", "m:4: 8GHz: out of range" },
	{ HEAD "1GHz = 2mW", "m:4: 1GHz: expected the running and the idle power" },
	{ HEAD "1GHz = 1,5W", "m:4: 1GHz: the comma in '1,5W' is ambiguous" },
	{ HEAD "1GHz = 0, 0", "m:4: 1GHz: the running power must be above 0" },
	{ HEAD "1GHz = 1mW, 2mW", "m:4: 1GHz: the idle power exceeds the running power" },
	{ HEAD LEVEL IDLE, "m:5: this needs 'version = 2' in [model]" },
	{ BOARD "[levels]\n" LEVEL, "m:3: in a file with [core NAME], the levels" },
	{ BOARD "[core]", "m:6: [core] needs a name" },
	{ BOARD "[core a]", "m:6: core: duplicate name 'a'" },
	{ BOARD "[core b]\n" LEVEL, "m:6: [core b] needs 'cpus'" },
	{ BOARD "[core b]\ncpus = 2", "m:6: [core b] needs 'cpus', and lines" },
	{ BOARD "[core b]\ncpus = 1-2\n" LEVEL, "m:7: cpus: CPU 1 is in two lists" },
	{ BOARD "[core b]\ncpus = 2-300\n" LEVEL, "m:7: cpus: more than the limit of 256 CPUs" },
	{ BOARD "domains = 1-2", "m:6: domains: CPU 2 is not among the cpus, 0-1" },
	{ BOARD "domain = 0-1", "m:6: domain: unknown key; did you mean 'domains'?" },
	{ BOARD "capacity =", "m:6: capacity: the value is missing" },
	{ BOARD "[basis]\npower = guessed: by us", "m:7: power: 'guessed'" },
	{ BOARD "[idle s]\nexit_latency = 1us", "m:6: [idle s]: it needs an exit_latency and a" },
	{ BOARD IDLE IDLE, "m:9: [idle s]: custom-a already has a state of that name" },
	{ BOARD IDLE "cores = b", "m:6: [idle s]: there is no [core b]" },
	{ BOARD IDLE "power = 1.5mW", "m:6: [idle s]: its power exceeds the idle power" },
	{ BOARD IDLE "entry_latency = 2s", "m:9: entry_latency: " },
};

static void expect_model_fault(char *text, const char *start)
{
	struct faults faults = { .path = "m" };
	struct board board;

	power_file_parse(text, &board, &faults);
	ck_assert_uint_eq(faults.count, 1);
	ck_assert_msg(strncmp(faults.list[0].text, start, strlen(start)) == 0, "%s",
		      faults.list[0].text);
	faults_free(&faults);
}

START_TEST(fault_is_told_once)
{
	char text[256];

	snprintf(text, sizeof(text), "%s", cases[_i][0]);
	expect_model_fault(text, cases[_i][1]);
}
END_TEST

START_TEST(limit_on_levels)
{
	char text[2048] = HEAD;

	for (int mhz = MAX_LEVELS + 1; mhz > 0; mhz--)
		snprintf(text + strlen(text), sizeof(text) - strlen(text), "%dMHz = 1W, 0\n", mhz);
	expect_model_fault(text, "m:68: 1MHz: more than the limit of 64 levels");
}
END_TEST

static void expect_same_type(const struct processor *a, const struct processor *b)
{
	ck_assert_uint_eq(a->capacity, b->capacity);
	ck_assert_uint_eq(a->nlevels, b->nlevels);
	for (unsigned i = 0; i < a->nlevels; i++) {
		ck_assert_uint_eq(a->levels[i].freq_khz, b->levels[i].freq_khz);
		ck_assert_double_eq(a->levels[i].run_mw, b->levels[i].run_mw);
		ck_assert_double_eq(a->levels[i].idle_mw, b->levels[i].idle_mw);
	}
	ck_assert_uint_eq(a->nidle_states, b->nidle_states);
	for (unsigned i = 0; i < a->nidle_states; i++) {
		const struct idle_state *x = &a->idle_states[i], *y = &b->idle_states[i];

		ck_assert_str_eq(x->name, y->name);
		ck_assert(x->latency_ns == y->latency_ns && x->residency_ns == y->residency_ns &&
			  x->whole_domain == y->whole_domain && x->has_power == y->has_power);
	}
}

START_TEST(a_written_board_reads_back_the_same)
{
	static struct board board, copy;

	for (unsigned i = 0; builtin_board_names[i]; i++) {
		struct faults faults = { .path = builtin_board_names[i] };
		char *text;
		size_t size;
		FILE *out = open_memstream(&text, &size);

		ck_assert_int_eq(builtin_board_load(i, &board), 0);
		power_file_write(&board, out);
		ck_assert_int_eq(fclose(out), 0);
		power_file_parse(text, &copy, &faults);
		ck_assert_msg(faults.count == 0, "%s", faults.list[0].text);
		ck_assert_str_eq(copy.source, board.source);
		ck_assert_str_eq(copy.figures[FIGURE_POWER].note, board.figures[FIGURE_POWER].note);
		ck_assert_int_eq(copy.platform.switch_ns, board.platform.switch_ns);
		ck_assert_uint_eq(copy.platform.ncpus, board.platform.ncpus);
		for (unsigned cpu = 0; cpu < board.platform.ncpus; cpu++) {
			ck_assert_uint_eq(copy.platform.cpus[cpu].domain,
					  board.platform.cpus[cpu].domain);
			expect_same_type(platform_processor(&copy.platform, cpu),
					 platform_processor(&board.platform, cpu));
		}
		free(text);
	}
}
END_TEST

Suite *test_suite(void)
{
	Suite *suite = suite_create("power");
	TCase *tcase = add_case(suite, "power");

	tcase_add_test(tcase, builtin_models_are_sound);
	tcase_add_test(tcase, levels_are_sorted);
	tcase_add_test(tcase, a_board_may_interleave_its_cores);
	tcase_add_loop_test(tcase, fault_is_told_once, 0, ARRAY_SIZE(cases));
	tcase_add_test(tcase, limit_on_levels);
	tcase_add_test(tcase, a_written_board_reads_back_the_same);
	return suite;
}
