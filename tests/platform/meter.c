// SPDX-License-Identifier: GPL-2.0-only
/* The power meters and the residency counters, on a machine of ordinary files. */
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "fake.h"
#include "platform/meter/power_meter.h"
#include "platform/meter/residency.h"
#include "platform/survey/survey.h"

#define HWMON(device, name) SYSFS("/sys/class/hwmon/hwmon%d/%s", device, name)
#define SUPPLY(supply, name) SYSFS("/sys/class/power_supply/%s/%s", supply, name)
#define RAPL(name) SYSFS("/sys/class/powercap/intel-rapl:0/%s", name)

static struct power_meter meter;
static struct error err;

static void add_rapl(void)
{
	fake_write(RAPL("name"), "package-0");
	fake_write(RAPL("max_energy_range_uj"), "10000000");
	fake_write(RAPL("energy_uj"), "9000000");
}

/* An INA226 gives its supply's power, and also the current and two voltages. */
static void add_ina226(int device, const char *power_uw)
{
	fake_write(HWMON(device, "name"), "ina226");
	fake_write(HWMON(device, "power1_input"), power_uw);
	fake_write(HWMON(device, "curr1_input"), "400");
	fake_write(HWMON(device, "in0_input"), "4");
	fake_write(HWMON(device, "in1_input"), "5000");
}

static void add_battery(const char *name, const char *status)
{
	fake_write(SUPPLY(name, "type"), "Battery");
	fake_write(SUPPLY(name, "status"), status);
	fake_write(SUPPLY(name, "current_now"), "-500000");
	fake_write(SUPPLY(name, "voltage_now"), "12000000");
}

/* Opens the meter, expects that it is @description, and starts it at time 0. */
static void start(const char *names, const char *description)
{
	assert_ok(power_meter_open(&meter, names, &err), err);

	struct power_meter_text text = power_meter_describe(&meter);

	ck_assert_str_eq(text.text, description);
	assert_ok(power_meter_start(&meter, 0, &err), err);
}

static void expect_energy(int seconds, double energy_mj)
{
	assert_ok(power_meter_update(&meter, seconds * NSEC_PER_SEC, &err), err);
	ck_assert_double_eq_tol(meter.energy_mj, energy_mj, 1e-6);
}

static void expect_no_meter(const char *names, int code, const char *reason)
{
	ck_assert_int_eq(power_meter_open(&meter, names, &err), code);
	assert_text(err.text, reason);
}

START_TEST(rapl_comes_first_and_may_wrap)
{
	add_rapl();
	add_ina226(0, "2000000");
	add_battery("BAT0", "Discharging");
	start(NULL, "rapl (processor packages)");
	ck_assert(!power_meter_is_sampled(&meter));
	fake_write(RAPL("energy_uj"), "500000");
	expect_energy(1, 1500);
	fake_remove(RAPL("energy_uj"));
	ck_assert_int_eq(power_meter_update(&meter, 0, &err), -EIO);
}

START_TEST(power_is_integrated_between_readings)
{
	add_ina226(3, "2000000");
	add_battery("BAT0", "Discharging");
	start(NULL, "hwmon3/power1 (ina226)");
	ck_assert(power_meter_is_sampled(&meter));
	expect_energy(1, 2000);
	fake_write(HWMON(3, "power1_input"), "4000000");
	expect_energy(3, 2000 + 2 * 3000);
	fake_write(HWMON(3, "power1_input"), "unplugged");
	ck_assert_int_lt(power_meter_update(&meter, 0, &err), 0);
	assert_text(err.text, "hwmon3/power1_input");
}

START_TEST(an_average_power_serves_too)
{
	fake_write(HWMON(0, "name"), "power_meter");
	fake_write(HWMON(0, "power1_average"), "90000000");
	start(NULL, "hwmon0/power1 (power_meter)");
	expect_energy(2, 180000);
}

START_TEST(a_counter_of_energy_is_preferred_and_must_not_fall)
{
	add_ina226(0, "1");
	fake_write(HWMON(0, "energy1_input"), "5000000000000");
	start(NULL, "hwmon0/energy1 (ina226)");
	fake_write(HWMON(0, "energy1_input"), "5000000007000");
	expect_energy(9, 7);
	fake_write(HWMON(0, "energy1_input"), "12");
	ck_assert_int_eq(power_meter_update(&meter, 0, &err), -ERANGE);
}

START_TEST(the_cpus_rail_of_an_ina3221_is_found_by_its_label)
{
	fake_write(HWMON(1, "name"), "ina3221");
	fake_write(HWMON(1, "in1_label"), "VDD_IN");
	fake_write(HWMON(1, "in1_input"), "5000");
	fake_write(HWMON(1, "curr1_input"), "1000");
	fake_write(HWMON(1, "in2_label"), "VDD_CPU_GPU_CV");
	fake_write(HWMON(1, "in2_input"), "4900");
	fake_write(HWMON(1, "curr2_input"), "-200");
	start(NULL, "hwmon1/curr2 (ina3221 VDD_CPU_GPU_CV)");
	expect_energy(1, 980);
}

START_TEST(among_unlabelled_rails_the_user_chooses)
{
	add_ina226(0, "1000000");
	add_ina226(1, "200000");
	add_ina226(2, "30000");
	expect_no_meter(NULL, -ENODEV, "--meter: hwmon0/power1 (ina226); hwmon1/power1");
	start("hwmon2/power1,hwmon0/power1", "hwmon2/power1 (ina226); hwmon0/power1 (ina226)");
	expect_energy(1, 1030);
	expect_no_meter("hwmon0/power", -EINVAL, "'hwmon0/power'; this machine has hwmon0/power1");
	expect_no_meter("hwmon0/power1,", -EINVAL, "no readable meter ''");
	expect_no_meter("hwmon0/power1,hwmon0/power1", -EINVAL, "named twice");
}

START_TEST(other_devices_are_not_taken_for_a_meter)
{
	fake_write(HWMON(0, "name"), "coretemp");
	fake_write(HWMON(0, "temp1_input"), "45000");
	fake_write(HWMON(1, "name"), "BAT0");
	fake_write(HWMON(1, "power1_input"), "9000000");
	fake_write(HWMON(1, "device/type"), "Battery");
	ck_assert_int_eq(symlink("../../class/power_supply", HWMON(1, "device/subsystem")), 0);
	add_battery("BAT0", "Charging");
	add_battery("mouse", "Discharging");
	fake_write(SUPPLY("mouse", "scope"), "Device");
	expect_no_meter(NULL, -ENODEV, "found no meter");
	expect_no_meter("rapl", -EINVAL, "this machine has none");

	fake_write(HWMON(2, "name"), "amdgpu");
	fake_write(HWMON(2, "power1_input"), "9000000");
	expect_no_meter(NULL, -ENODEV, "hwmon2/power1 (amdgpu)");
}

START_TEST(batteries_add_up_while_they_discharge)
{
	add_battery("BAT0", "Discharging");
	add_battery("BAT1", "Discharging");
	fake_write(SUPPLY("BAT1", "power_now"), "1500000");
	start(NULL, "BAT0 (battery); BAT1 (battery)");
	expect_energy(2, 2 * (6000 + 1500));
	fake_write(SUPPLY("BAT1", "status"), "Charging");
	ck_assert_int_eq(power_meter_update(&meter, 0, &err), -ENODATA);
	assert_text(err.text, "BAT1 has stopped discharging");
}

START_TEST(a_run_lasts_until_its_end_or_a_signal)
{
	nsec_t start_ns = clock_now(), end_ns = start_ns + 30 * NSEC_PER_MSEC;
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGUSR1);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	add_ina226(0, "1000000");
	start(NULL, "hwmon0/power1 (ina226)");
	assert_ok(power_meter_start(&meter, start_ns, &err), err);
	assert_ok(power_meter_run_until(&meter, end_ns, &signals, &err), err);
	ck_assert_int_ge(meter.read_ns, end_ns);
	ck_assert_double_eq_tol(meter.energy_mj, (double)(meter.read_ns - start_ns) / 1e6, 1e-6);
	raise(SIGUSR1);
	ck_assert_int_eq(power_meter_run_until(&meter, NEVER, &signals, &err), SIGUSR1);
}

/* Residency. An XScale at 150, 600 and 1000 MHz runs at 80, 400 and 1600 mW, and idles at 40. */

static struct survey survey;
static struct residency before, after;
static struct level_times known_busy[2];

/* CPUs 2 and 3 share a clock. In the next second, CPU 2 is idle for 300 ms and CPU 3 throughout. */
static void pass_a_second(const char *time_in_state)
{
	struct config config;

	fake_xscale(2, 3, "schedutil");
	fake_config(&config, "cpus = 2-3\nprocessor = xscale");
	assert_ok(survey_take(&survey, &config, &err), err);
	config_free(&config);
	ck_assert(survey.has_cpufreq);

	fake_write(SYSFS("/proc/stat"), "cpu  1 2 3 900 50 4 5 0 0 0\n"
					"cpu0 1 2 3 700 50 4 5 0 0 0\n"
					"cpu2 0 0 0 100 0 0 0 0 0 0\n"
					"cpu3 0 0 0 100 0 0 0 0 0 0\nintr 7");
	if (time_in_state)
		fake_write(CPUFREQ_FILE(2, "stats/time_in_state"), "1000000 7\n150000 9\n600000 0");
	assert_ok(residency_read(&before, &survey.topology, 0, &err), err);

	fake_write(SYSFS("/proc/stat"), "cpu  71 2 3 1120 60 4 5 0 0 0\n"
					"cpu0 1 2 3 800 50 4 5 0 0 0\n"
					"cpu2 70 0 0 120 10 0 0 0 0 0\n"
					"cpu3 0 0 0 200 0 0 0 0 0 0\nintr 7");
	if (time_in_state)
		fake_write(CPUFREQ_FILE(2, "stats/time_in_state"), time_in_state);
	assert_ok(residency_read(&after, &survey.topology, NSEC_PER_SEC, &err), err);
	ck_assert(after.has_time_in_state == !!time_in_state);
}

static void expect_modelled(double energy_mj)
{
	ck_assert_double_eq_tol(
		residency_energy_mj(&before, &after, &survey.topology.platform, known_busy),
		energy_mj, 1e-6);
}

START_TEST(busy_time_that_is_known_counts_at_its_level)
{
	/* 500 ms at the top, of which 100 ms at a boost frequency, and 500 ms at the bottom. */
	pass_a_second("1000000 47\n150000 59\n600000 0\n1200000 10");
	expect_modelled(0.35 * 1600 + 0.35 * 80 + 1.3 * 40);
	known_busy[0].ns[4] = 500 * NSEC_PER_MSEC;
	expect_modelled(0.5 * 1600 + 0.2 * 80 + 1.3 * 40);
}

START_TEST(without_time_in_state_the_known_time_stands_for_all)
{
	pass_a_second(NULL);
	known_busy[0].ns[2] = 600 * NSEC_PER_MSEC;
	expect_modelled(0.7 * 400 + 1.3 * 40);
}

START_TEST(the_machines_busy_time_and_a_cpu_that_has_gone)
{
	nsec_t busy_ns;

	pass_a_second(NULL);
	assert_ok(residency_machine_busy(&busy_ns, &err), err);
	ck_assert_int_eq(busy_ns, 850 * NSEC_PER_MSEC);
	fake_write(SYSFS("/proc/stat"), "cpu  0 0 0 0 0 0 0\ncpu2 0 0 0 0 0 0 0");
	ck_assert_int_eq(residency_read(&after, &survey.topology, 0, &err), -ENODEV);
}

Suite *test_suite(void)
{
	Suite *suite = suite_create("meter");
	TCase *meters = fake_tcase(suite, "meters"), *residency = fake_tcase(suite, "residency");

	tcase_add_test(meters, rapl_comes_first_and_may_wrap);
	tcase_add_test(meters, power_is_integrated_between_readings);
	tcase_add_test(meters, an_average_power_serves_too);
	tcase_add_test(meters, a_counter_of_energy_is_preferred_and_must_not_fall);
	tcase_add_test(meters, the_cpus_rail_of_an_ina3221_is_found_by_its_label);
	tcase_add_test(meters, among_unlabelled_rails_the_user_chooses);
	tcase_add_test(meters, other_devices_are_not_taken_for_a_meter);
	tcase_add_test(meters, batteries_add_up_while_they_discharge);
	tcase_add_test(meters, a_run_lasts_until_its_end_or_a_signal);
	tcase_add_test(residency, busy_time_that_is_known_counts_at_its_level);
	tcase_add_test(residency, without_time_in_state_the_known_time_stands_for_all);
	tcase_add_test(residency, the_machines_busy_time_and_a_cpu_that_has_gone);
	return suite;
}
