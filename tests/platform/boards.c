// SPDX-License-Identifier: GPL-2.0-only
/* What a survey makes of a board that the device tree names, and of a machine's idle states. */
#include <string.h>

#include "fake.h"
#include "platform/survey/survey.h"

#define COMPATIBLE SYSFS("/sys/firmware/devicetree/base/compatible")
#define ENERGY_MODEL "/sys/kernel/debug/energy_model/cpu0/"

static struct survey survey;
static const struct platform *const platform = &survey.topology.platform;

static void take_survey(const char *settings)
{
	struct config config;
	struct error err;

	fake_config(&config, settings);
	assert_ok(survey_take(&survey, &config, &err), err);
	ck_assert(survey.has_cpufreq);
	config_free(&config);
}

/* An S922X with two of its four big cores. Its tree is compatible with a board and then @chip. */
static void fake_board(const char *chip)
{
	fake_policy(0, 1, "ondemand", "1000000 1992000 ", "1000000", "1992000");
	fake_policy(2, 3, "ondemand", "1000000 1100000 1908000 ", "1000000", "1908000");
	fake_write(COMPATIBLE, "");

	FILE *file = fopen(COMPATIBLE, "we");

	ck_assert_ptr_nonnull(file);
	fprintf(file, "hardkernel,odroid-n2%c%s%c", 0, chip, 0);
	ck_assert_int_eq(fclose(file), 0);
}

START_TEST(a_board_is_known_by_its_device_tree)
{
	fake_board("amlogic,s922x");
	take_survey("cpus = 0-3");
	ck_assert_str_eq(platform_processor(platform, 1)->name, "s922x-a53");
	ck_assert_str_eq(platform_processor(platform, 2)->name, "s922x-a73");
	ck_assert_double_eq_tol(platform_processor(platform, 2)->levels[1].run_mw,
				436 * 0.771 * 0.771 * 1.1, 0.1);
}
END_TEST

static const char *const other_chips[] = { "amlogic,s922", "amlogic,s922xx", "" };

START_TEST(another_chip_gets_the_estimate)
{
	fake_board(other_chips[_i]);
	take_survey("cpus = 0-3");
	ck_assert_str_eq(platform_processor(platform, 0)->name, "estimate");
}
END_TEST

START_TEST(the_kernels_model_and_the_files_come_first)
{
	fake_board("amlogic,s922x");
	fake_write(SYSFS(ENERGY_MODEL "cpus"), "0-1");
	fake_write(SYSFS(ENERGY_MODEL "ps:1992000/frequency"), "1992000");
	fake_write(SYSFS(ENERGY_MODEL "ps:1992000/power"), "300000");
	take_survey("cpus = 0-3");
	ck_assert_str_eq(platform_processor(platform, 0)->name, "kernel energy model");
	ck_assert_str_eq(platform_processor(platform, 2)->name, "s922x-a73");
	take_survey("cpus = 0-3\nprocessor = rk3588-a76");
	ck_assert_str_eq(platform_processor(platform, 2)->name, "rk3588-a76");
}
END_TEST

START_TEST(a_board_gives_the_latency_that_the_driver_does_not_state)
{
	fake_board("amlogic,s922x");
	for (unsigned cpu = 0; cpu < 4; cpu++)
		fake_write(CPUFREQ_FILE(cpu, "cpuinfo_transition_latency"), "4294967295");
	take_survey("cpus = 0-3");
	ck_assert_int_eq(platform->switch_ns, 50 * NSEC_PER_USEC);
	take_survey("processor = imx8mp");
	ck_assert_int_eq(platform->switch_ns, 150 * NSEC_PER_USEC);

	fake_write(CPUFREQ_FILE(2, "cpuinfo_transition_latency"), "70000");
	take_survey("cpus = 2-3");
	ck_assert_int_eq(platform->switch_ns, 70 * NSEC_PER_USEC);
}
END_TEST

static void fake_state(unsigned index, const char *name, const char *latency_us, bool disabled)
{
	fake_write(SYSFS(CPU_DIR "/cpu0/cpuidle/state%u/name", index), name);
	fake_write(SYSFS(CPU_DIR "/cpu0/cpuidle/state%u/latency", index), latency_us);
	fake_write(SYSFS(CPU_DIR "/cpu0/cpuidle/state%u/residency", index), "3000");
	fake_write(SYSFS(CPU_DIR "/cpu0/cpuidle/state%u/disable", index), disabled ? "1" : "0");
}

START_TEST(the_kernels_idle_states_replace_the_models)
{
	const struct processor *type = &platform->types[0];

	fake_board("rockchip,rk3399");
	take_survey("cpus = 0-1");
	ck_assert_uint_eq(type->nidle_states, 0);

	fake_state(0, "WFI", "1", false);
	fake_state(1, "cpu-sleep", "370", true);
	fake_state(2, "cluster-sleep", "950", false);
	fake_state(3, "other", "600", false);
	take_survey("cpus = 0-1");
	ck_assert_uint_eq(type->nidle_states, 2);
	ck_assert_str_eq(type->idle_states[0].name, "other");
	ck_assert(!type->idle_states[0].whole_domain && type->idle_states[1].whole_domain);
	ck_assert_int_eq(type->idle_states[1].latency_ns, 950 * NSEC_PER_USEC);
	ck_assert_int_eq(type->idle_states[1].residency_ns, 3 * NSEC_PER_MSEC);
}
END_TEST

Suite *test_suite(void)
{
	Suite *suite = suite_create("boards");
	TCase *tcase = fake_tcase(suite, "survey");

	tcase_add_test(tcase, a_board_is_known_by_its_device_tree);
	tcase_add_loop_test(tcase, another_chip_gets_the_estimate, 0, ARRAY_SIZE(other_chips));
	tcase_add_test(tcase, the_kernels_model_and_the_files_come_first);
	tcase_add_test(tcase, a_board_gives_the_latency_that_the_driver_does_not_state);
	tcase_add_test(tcase, the_kernels_idle_states_replace_the_models);
	return suite;
}
