// SPDX-License-Identifier: GPL-2.0-only
/* Saving and restoring. Other daemons are child processes, since the locks are a process's. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "fake.h"
#include "platform/fair_server.h"
#include "platform/hrtick.h"
#include "platform/restore/machine.h"
#include "platform/restore/statedir.h"

#define GOVERNOR(cpu) fake_read(CPUFREQ_FILE(cpu, "scaling_governor"))
#define RT_RUNTIME fake_read(SYSFS(RT_RUNTIME_PATH))
#define SETTINGS SYSFS("/run/mora/state/settings")
#define ATTRIBUTES SYSFS("/run/mora/state/attributes")
#define FEATURES SYSFS(SCHED_FEATURES_PATH)
#define FEATURES_RECORD SYSFS("/run/mora/state/features")

static struct error err;

static int claim(unsigned cpu, struct machine **machine)
{
	static struct platform platform = { .ncpus = 1 };

	platform.cpus[0].id = cpu;
	return machine_claim(fake_state_dir, &platform, machine, &err);
}

static int take_governor(struct machine *machine, unsigned cpu)
{
	cpu_set_t related;

	ck_assert_int_eq(cpulist_read(CPUFREQ_FILE(cpu, "related_cpus"), &related), 0);
	return machine_take_governor(machine, cpu, &related, &err);
}

static struct machine *take_all(unsigned cpu)
{
	struct machine *machine;

	assert_ok(claim(cpu, &machine), err);
	assert_ok(machine_lift_rt_limit(machine, &err), err);
	assert_ok(take_governor(machine, cpu), err);
	return machine;
}

/* Returns once the child has run @body. It then waits to be killed, or for our end. */
static pid_t spawn(void (*body)(unsigned), unsigned arg)
{
	int ready[2];
	char byte = 0;

	ck_assert_int_eq(pipe(ready), 0);
	pid_t parent = getpid(), pid = fork();

	ck_assert_int_ge(pid, 0);
	if (pid == 0) {
		body(arg);
		for (bool told = write(ready[1], &byte, 1) == 1; told && getppid() == parent;)
			sleep(1);
		_exit(0);
	}
	close(ready[1]);
	ck_assert_int_eq(read(ready[0], &byte, 1), 1);
	close(ready[0]);
	return pid;
}

static void crash(pid_t pid)
{
	ck_assert_int_eq(kill(pid, SIGKILL), 0);
	ck_assert_int_eq(waitpid(pid, NULL, 0), pid);
}

static void be_daemon(unsigned cpu)
{
	take_all(cpu);
}

static void be_idle(unsigned arg)
{
	(void)arg;
}

START_TEST(release_gives_everything_back)
{
	fake_xscale(0, 0, "ondemand");
	struct machine *machine = take_all(0);

	ck_assert_str_eq(GOVERNOR(0), "userspace");
	ck_assert_str_eq(RT_RUNTIME, "-1");
	ck_assert_str_eq(fake_read(SETTINGS), "mora-state 1 first-boot");
	assert_ok(machine_release(machine, &err), err);
	ck_assert_str_eq(GOVERNOR(0), "ondemand");
	ck_assert_str_eq(RT_RUNTIME, RT_RUNTIME_US);
	ck_assert_int_eq(access(SETTINGS, F_OK), -1);
}

START_TEST(a_userspace_governor_gets_its_frequency_back)
{
	fake_xscale(0, 0, "userspace");
	fake_write(CPUFREQ_FILE(0, "scaling_setspeed"), "600000");
	struct machine *machine = take_all(0);

	fake_write(CPUFREQ_FILE(0, "scaling_setspeed"), "150000");
	assert_ok(machine_release(machine, &err), err);
	ck_assert_str_eq(fake_read(CPUFREQ_FILE(0, "scaling_setspeed")), "600000");
}

START_TEST(a_cap_is_not_made_permanent)
{
	fake_xscale(0, 0, "vendor2");
	fake_write(CPUFREQ_FILE(0, "scaling_max_freq"), "600000");
	struct machine *machine = take_all(0);

	fake_write(CPUFREQ_FILE(0, "scaling_max_freq"), "1000000");
	assert_ok(machine_release(machine, &err), err);
	ck_assert_str_eq(fake_read(CPUFREQ_FILE(0, "scaling_max_freq")), "1000000");
	ck_assert_str_eq(GOVERNOR(0), "vendor2");
}

START_TEST(recovery_spares_the_living)
{
	fake_xscale(0, 0, "ondemand");
	fake_xscale(1, 1, "schedutil");
	pid_t first = spawn(be_daemon, 0), second = spawn(be_daemon, 1);

	crash(first);
	assert_ok(machine_recover(fake_state_dir, &err), err);
	ck_assert_str_eq(GOVERNOR(0), "ondemand");
	ck_assert_str_eq(GOVERNOR(1), "userspace");
	ck_assert_str_eq(RT_RUNTIME, "-1");

	crash(second);
	assert_ok(machine_recover(fake_state_dir, &err), err);
	ck_assert_str_eq(GOVERNOR(1), "schedutil");
	ck_assert_str_eq(RT_RUNTIME, RT_RUNTIME_US);
}

START_TEST(the_next_start_recovers)
{
	fake_xscale(0, 0, "ondemand");
	crash(spawn(be_daemon, 0));
	assert_ok(machine_release(take_all(0), &err), err);
	ck_assert_str_eq(GOVERNOR(0), "ondemand");
	ck_assert_str_eq(RT_RUNTIME, RT_RUNTIME_US);
}

START_TEST(the_last_daemon_restores_the_limit)
{
	fake_xscale(0, 0, "ondemand");
	fake_xscale(1, 1, "ondemand");
	struct machine *machine = take_all(0);
	pid_t other = spawn(be_daemon, 1);

	assert_ok(machine_restore_rt_limit(machine, &err), err);
	ck_assert_str_eq(RT_RUNTIME, "-1");
	assert_ok(machine_lift_rt_limit(machine, &err), err);
	crash(other);
	assert_ok(machine_restore_rt_limit(machine, &err), err);
	ck_assert_str_eq(RT_RUNTIME, RT_RUNTIME_US);
	ck_assert_str_eq(GOVERNOR(0), "userspace");
	assert_ok(machine_release(machine, &err), err);
}

START_TEST(a_limit_that_was_lifted_stays_lifted)
{
	fake_xscale(0, 0, "ondemand");
	fake_write(SYSFS(RT_RUNTIME_PATH), "-1");
	assert_ok(machine_release(take_all(0), &err), err);
	ck_assert_str_eq(RT_RUNTIME, "-1");
}

START_TEST(a_cpu_and_its_clock_have_one_holder)
{
	struct machine *machine;
	char holder[48];

	fake_xscale(0, 1, "ondemand");
	pid_t other = spawn(be_daemon, 0);

	ck_assert_int_eq(claim(1, &machine), -EBUSY);
	snprintf(holder, sizeof(holder), "(process %d) holds CPU 1", other);
	assert_text(err.text, holder);
	ck_assert_str_eq(GOVERNOR(0), "userspace");
	crash(other);
}

static void be_emulating_daemon(unsigned cpu)
{
	struct machine *machine;

	assert_ok(claim(cpu, &machine), err);
}

START_TEST(a_clock_is_not_taken_from_under_a_daemon)
{
	struct machine *machine;

	fake_xscale(0, 1, "ondemand");
	pid_t other = spawn(be_emulating_daemon, 0);

	assert_ok(claim(1, &machine), err);
	ck_assert_int_eq(take_governor(machine, 1), -EBUSY);
	assert_text(err.text, "shares its clock");
	ck_assert_str_eq(GOVERNOR(0), "ondemand");
	assert_ok(machine_release(machine, &err), err);
	crash(other);
}

/* It dies inside the directory after longer than a claim waits for a CPU. */
static void be_slow_recovery(unsigned seconds)
{
	struct statedir dir;

	assert_ok(statedir_open(&dir, fake_state_dir, true, &err), err);
	assert_ok(statedir_enter(&dir, &err), err);
	signal(SIGALRM, SIG_DFL);
	alarm(seconds);
}

START_TEST(a_claim_waits_for_a_recovery)
{
	struct machine *machine;
	nsec_t start_ns = clock_now();
	pid_t guard = spawn(be_slow_recovery, 2);

	assert_ok(claim(0, &machine), err);
	ck_assert_int_ge(clock_now() - start_ns, 2 * NSEC_PER_SEC);
	assert_ok(machine_release(machine, &err), err);
	crash(guard);
}

START_TEST(a_reboot_voids_the_state)
{
	fake_xscale(0, 0, "ondemand");
	crash(spawn(be_daemon, 0));
	fake_write(SYSFS("/proc/sys/kernel/random/boot_id"), "second-boot");
	fake_write(CPUFREQ_FILE(0, "scaling_governor"), "performance");
	assert_ok(machine_recover(fake_state_dir, &err), err);
	ck_assert_str_eq(GOVERNOR(0), "performance");
	ck_assert_int_eq(access(SETTINGS, F_OK), -1);
	ck_assert_int_eq(access(SYSFS("/run/mora/state/workers.0"), F_OK), -1);
}

static const struct {
	const char *content, *complaint;
} unusable[] = {
	{ "mora-state 2 first-boot", "another version" },
	{ "hello", "not a state file" },
	{ "mora-state 1 first-boot\ngovernor 0 ondemand", "line 2" },
	{ "mora-state 1 first-boot\ngovernor 5000 ondemand 1", "line 2" },
	{ "mora-state 1 first-boot\nsched_rt_runtime_us 1\nsched_rt_runtime_us x", "line 3" },
};

START_TEST(an_unusable_file_is_kept_and_stops_the_start)
{
	struct machine *machine;

	fake_write(SETTINGS, unusable[_i].content);
	ck_assert_int_eq(claim(0, &machine), -EBADMSG);
	assert_text(err.text, unusable[_i].complaint);
	ck_assert_int_eq(access(SETTINGS, F_OK), 0);
	ck_assert_str_eq(RT_RUNTIME, RT_RUNTIME_US);
}

START_TEST(what_cannot_be_put_back_is_kept)
{
	fake_xscale(0, 0, "ondemand");
	struct machine *machine = take_all(0);

	fake_remove(CPUFREQ_FILE(0, "scaling_governor"));
	ck_assert_int_eq(mkdir(CPUFREQ_FILE(0, "scaling_governor"), 0700), 0);
	ck_assert_int_lt(machine_release(machine, &err), 0);
	assert_text(err.text, "CPU 0 its governor ondemand");
	ck_assert_str_eq(RT_RUNTIME, RT_RUNTIME_US);

	/* The next daemon must not take "userspace" for the machine's own governor. */
	assert_ok(claim(0, &machine), err);
	fake_remove(CPUFREQ_FILE(0, "scaling_governor"));
	fake_write(CPUFREQ_FILE(0, "scaling_governor"), "userspace");
	assert_ok(take_governor(machine, 0), err);
	assert_ok(machine_release(machine, &err), err);
	ck_assert_str_eq(GOVERNOR(0), "ondemand");
}

START_TEST(nothing_changes_unless_it_is_recorded)
{
	struct machine *machine;

	fake_xscale(0, 0, "ondemand");
	assert_ok(claim(0, &machine), err);
	ck_assert_int_eq(mkdir(SYSFS("/run/mora/state/settings.new"), 0700), 0);
	ck_assert_int_lt(machine_lift_rt_limit(machine, &err), 0);
	ck_assert_int_lt(take_governor(machine, 0), 0);
	ck_assert_str_eq(RT_RUNTIME, RT_RUNTIME_US);
	ck_assert_str_eq(GOVERNOR(0), "ondemand");
	assert_ok(machine_release(machine, &err), err);
}

/* As where /sys is read-only: the file can be read, and takes no write. */
START_TEST(a_change_that_fails_leaves_no_record)
{
	struct machine *machine;

	fake_xscale(0, 0, "ondemand");
	fake_remove(CPUFREQ_FILE(0, "scaling_governor"));

	/* The governor then reads as "Linux". */
	ck_assert_int_eq(symlink("/proc/sys/kernel/ostype", CPUFREQ_FILE(0, "scaling_governor")),
			 0);
	fake_write(CPUFREQ_FILE(0, "Linux/up_threshold"), "61");
	assert_ok(claim(0, &machine), err);
	ck_assert_int_lt(take_governor(machine, 0), 0);
	ck_assert_int_eq(access(SETTINGS, F_OK), -1);
	ck_assert_int_eq(access(ATTRIBUTES, F_OK), -1);
	assert_ok(machine_release(machine, &err), err);
}

static const char *const tunables[] = { CPU_DIR "/cpu0/cpufreq/ondemand/up_threshold",
					CPU_DIR "/cpufreq/ondemand/up_threshold" };

START_TEST(tunables_come_back_after_a_crash)
{
	fake_xscale(0, 0, "ondemand");
	fake_write(SYSFS("%s", tunables[_i]), "61");
	pid_t daemon = spawn(be_daemon, 0);

	fake_write(SYSFS("%s", tunables[_i]), "95");
	assert_ok(machine_recover(fake_state_dir, &err), err);
	ck_assert_str_eq(fake_read(SYSFS("%s", tunables[_i])), "95");
	crash(daemon);
	assert_ok(machine_recover(fake_state_dir, &err), err);
	ck_assert_str_eq(fake_read(SYSFS("%s", tunables[_i])), "61");
	ck_assert_int_eq(access(ATTRIBUTES, F_OK), -1);
}

START_TEST(a_governor_goes_back_without_the_fair_server)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(0, &cpus);
	fake_xscale(0, 0, "ondemand");
	fake_write(SYSFS(FAIR_SERVER_RUNTIME, 0), "60000000");
	struct machine *machine = take_all(0);

	assert_ok(machine_set_fair_server_aside(machine, &cpus, &err), err);
	assert_ok(machine_give_back_governor(machine, &cpus, &err), err);
	ck_assert_str_eq(GOVERNOR(0), "ondemand");
	ck_assert_str_eq(fake_read(SYSFS(FAIR_SERVER_RUNTIME, 0)), "0");
	fake_write(CPUFREQ_FILE(0, "scaling_governor"), "powersave");
	assert_ok(machine_release(machine, &err), err);
	ck_assert_str_eq(GOVERNOR(0), "powersave");
	ck_assert_str_eq(fake_read(SYSFS(FAIR_SERVER_RUNTIME, 0)), "60000000");
}

static struct machine *hold_hrtick(unsigned cpu)
{
	struct machine *machine;

	assert_ok(claim(cpu, &machine), err);
	assert_ok(machine_hold_hrtick(machine, &err), err);
	return machine;
}

static void be_daemon_with_hrtick(unsigned cpu)
{
	hold_hrtick(cpu);
}

/* The kernel lists all features and takes one word, which the fake file then holds alone. */
START_TEST(hrtick_goes_off_at_the_stop)
{
	fake_write(FEATURES, "PLACE_LAG HRTICK NO_HRTICK_DL NO_DOUBLE_TICK ");
	struct machine *machine = hold_hrtick(0);

	ck_assert_str_eq(fake_read(FEATURES), "HRTICK_DL");
	assert_ok(machine_release(machine, &err), err);
	ck_assert_str_eq(fake_read(FEATURES), "NO_HRTICK_DL");
	ck_assert_int_eq(access(FEATURES_RECORD, F_OK), -1);
}

START_TEST(hrtick_that_was_on_stays_on)
{
	fake_write(FEATURES, "NO_HRTICK HRTICK_DL ");
	assert_ok(machine_release(hold_hrtick(0), &err), err);
	ck_assert_str_eq(fake_read(FEATURES), "NO_HRTICK HRTICK_DL ");
}

START_TEST(hrtick_stays_on_until_the_last_daemon_has_gone)
{
	fake_write(FEATURES, "NO_HRTICK_DL");
	struct machine *machine = hold_hrtick(0);
	pid_t other = spawn(be_daemon_with_hrtick, 1);

	assert_ok(machine_restore_hrtick(machine, &err), err);
	assert_ok(machine_release(machine, &err), err);
	ck_assert_str_eq(fake_read(FEATURES), "HRTICK_DL");
	crash(other);
	assert_ok(machine_recover(fake_state_dir, &err), err);
	ck_assert_str_eq(fake_read(FEATURES), "NO_HRTICK_DL");
}

START_TEST(hrtick_is_not_changed_without_a_record)
{
	struct machine *machine;

	fake_write(FEATURES, "NO_HRTICK_DL");
	assert_ok(claim(0, &machine), err);
	ck_assert_int_eq(mkdir(SYSFS("/run/mora/state/features.new"), 0700), 0);
	ck_assert_int_lt(machine_hold_hrtick(machine, &err), 0);
	ck_assert_str_eq(fake_read(FEATURES), "NO_HRTICK_DL");
	assert_ok(machine_release(machine, &err), err);
}

START_TEST(hrtick_stays_on_record_while_debugfs_is_out_of_reach)
{
	fake_write(FEATURES, "NO_HRTICK_DL");
	crash(spawn(be_daemon_with_hrtick, 0));
	fake_remove(FEATURES);
	ck_assert_int_eq(machine_recover(fake_state_dir, &err), -ENOENT);
	assert_text(err.text, "NO_HRTICK_DL");
	fake_write(FEATURES, "HRTICK_DL");
	assert_ok(machine_recover(fake_state_dir, &err), err);
	ck_assert_str_eq(fake_read(FEATURES), "NO_HRTICK_DL");
}

START_TEST(no_other_feature_is_ever_written)
{
	fake_write(FEATURES, "HRTICK_DL");
	fake_write(FEATURES_RECORD, "mora-state 1 first-boot\nNO_PLACE_LAG");
	ck_assert_int_eq(machine_recover(fake_state_dir, &err), -EBADMSG);
	assert_text(err.text, "line 2 of the state file 'features'");
	ck_assert_str_eq(fake_read(FEATURES), "HRTICK_DL");
}

START_TEST(an_attribute_outside_sysfs_is_never_written)
{
	fake_write(ATTRIBUTES, "mora-state 1 first-boot\n0 " RT_RUNTIME_PATH " 1");
	ck_assert_int_eq(machine_recover(fake_state_dir, &err), -EBADMSG);
	assert_text(err.text, "line 2 of the state file 'attributes'");
	ck_assert_str_eq(RT_RUNTIME, RT_RUNTIME_US);
}

START_TEST(a_directory_open_to_all_is_refused)
{
	assert_ok(machine_recover(fake_state_dir, &err), err);
	ck_assert_int_eq(access(fake_state_dir, F_OK), -1);
	fake_write(SETTINGS, "mora-state 1 first-boot\nsched_rt_runtime_us 1");
	ck_assert_int_eq(chmod(fake_state_dir, 0777), 0);
	ck_assert_int_eq(machine_recover(fake_state_dir, &err), -EACCES);
	ck_assert_str_eq(RT_RUNTIME, RT_RUNTIME_US);
}

enum {
	KEPT,
	FORGOTTEN,
	REUSED,
	GONE,
	WORKER_COUNT
};

static pid_t workers[WORKER_COUNT];

/* SCHED_BATCH needs no privilege, in either direction. */
static void be_daemon_with_workers(unsigned cpu)
{
	struct machine *machine;
	struct thread_state state;

	assert_ok(claim(cpu, &machine), err);
	for (unsigned i = 0; i < WORKER_COUNT; i++) {
		ck_assert_int_eq(thread_save(workers[i], workers[i], &state), 0);
		state.start_ticks += i == REUSED;
		assert_ok(machine_record_worker(machine, i * 1000, &state, &err), err);
		ck_assert_int_eq(thread_pin(workers[i], sched_getcpu()), 0);
		ck_assert_int_eq(
			sched_setscheduler(workers[i], SCHED_BATCH, &(struct sched_param){ 0 }), 0);
	}
	machine_forget_worker(machine, FORGOTTEN * 1000);
}

START_TEST(workers_get_their_class_back)
{
	cpu_set_t ours, theirs;

	for (unsigned i = 0; i < WORKER_COUNT; i++) {
		workers[i] = spawn(be_idle, 0);
		ck_assert_int_eq(
			sched_setscheduler(workers[i], SCHED_OTHER, &(struct sched_param){ 0 }), 0);
	}
	pid_t daemon = spawn(be_daemon_with_workers, 0);

	assert_ok(machine_recover(fake_state_dir, &err), err);
	ck_assert_int_eq(sched_getscheduler(workers[KEPT]), SCHED_BATCH);

	crash(workers[GONE]);
	crash(daemon);
	assert_ok(machine_recover(fake_state_dir, &err), err);
	ck_assert_int_eq(sched_getscheduler(workers[KEPT]), SCHED_OTHER);
	ck_assert_int_eq(sched_getaffinity(0, sizeof(ours), &ours), 0);
	ck_assert_int_eq(sched_getaffinity(workers[KEPT], sizeof(theirs), &theirs), 0);
	ck_assert(CPU_EQUAL(&ours, &theirs));
	ck_assert_int_eq(sched_getscheduler(workers[FORGOTTEN]), SCHED_BATCH);
	ck_assert_int_eq(sched_getscheduler(workers[REUSED]), SCHED_BATCH);
	for (unsigned i = 0; i < GONE; i++)
		crash(workers[i]);
}

#define IDLE_LIMIT_FILE(cpu) SYSFS(CPU_DIR "/cpu%u/power/pm_qos_resume_latency_us", cpu)

static const char *const old_idle_limits[] = { "0", "900", "20", "n/a" };

static void fake_idle_limits(void)
{
	fake_xscale(0, 0, "ondemand");
	fake_xscale(1, 1, "ondemand");
	for (unsigned cpu = 0; cpu < ARRAY_SIZE(old_idle_limits); cpu++)
		fake_write(IDLE_LIMIT_FILE(cpu), old_idle_limits[cpu]);
}

static void expect_idle_limits(const char *const limits[])
{
	for (unsigned cpu = 0; cpu < ARRAY_SIZE(old_idle_limits); cpu++)
		ck_assert_str_eq(fake_read(IDLE_LIMIT_FILE(cpu)), limits[cpu]);
}

static int limit_idle_states(struct machine *machine, nsec_t limit_us)
{
	cpu_set_t cpus;

	assert_ok(cpulist_parse("0-3", &cpus, &err), err);
	return machine_limit_idle_states(machine, &cpus, limit_us * NSEC_PER_USEC, &err);
}

static void be_daemon_with_idle_limits(unsigned cpu)
{
	assert_ok(limit_idle_states(take_all(cpu), 500), err);
}

static const char *const lowered_idle_limits[] = { "500", "500", "20", "n/a" };

START_TEST(idle_limits_only_get_stricter_and_outlast_the_governor)
{
	cpu_set_t related;

	fake_idle_limits();
	struct machine *machine = take_all(0);

	assert_ok(limit_idle_states(machine, 500), err);
	assert_ok(cpulist_parse("0", &related, &err), err);
	assert_ok(machine_give_back_governor(machine, &related, &err), err);
	expect_idle_limits(lowered_idle_limits);

	assert_ok(take_governor(machine, 0), err);
	assert_ok(machine_restore_idle_limits(machine, &err), err);
	expect_idle_limits(old_idle_limits);
	ck_assert_str_eq(GOVERNOR(0), "userspace");
	assert_ok(machine_release(machine, &err), err);
}

START_TEST(idle_limits_have_one_holder_and_come_back_after_a_crash)
{
	fake_idle_limits();
	pid_t other = spawn(be_daemon_with_idle_limits, 1);
	struct machine *machine = take_all(0);

	ck_assert_int_eq(limit_idle_states(machine, 100), -EBUSY);
	assert_ok(machine_restore_idle_limits(machine, &err), err);
	assert_ok(machine_release(machine, &err), err);
	expect_idle_limits(lowered_idle_limits);

	crash(other);
	assert_ok(machine_recover(fake_state_dir, &err), err);
	expect_idle_limits(old_idle_limits);
	ck_assert_int_eq(access(ATTRIBUTES, F_OK), -1);
}

Suite *test_suite(void)
{
	Suite *suite = suite_create("machine");
	TCase *tcase = fake_tcase(suite, "restoring");

	tcase_add_test(tcase, release_gives_everything_back);
	tcase_add_test(tcase, a_userspace_governor_gets_its_frequency_back);
	tcase_add_test(tcase, a_cap_is_not_made_permanent);
	tcase_add_test(tcase, recovery_spares_the_living);
	tcase_add_test(tcase, the_next_start_recovers);
	tcase_add_test(tcase, the_last_daemon_restores_the_limit);
	tcase_add_test(tcase, a_limit_that_was_lifted_stays_lifted);
	tcase_add_test(tcase, a_cpu_and_its_clock_have_one_holder);
	tcase_add_test(tcase, a_clock_is_not_taken_from_under_a_daemon);
	tcase_add_test(tcase, a_claim_waits_for_a_recovery);
	tcase_add_test(tcase, a_reboot_voids_the_state);
	tcase_add_loop_test(tcase, an_unusable_file_is_kept_and_stops_the_start, 0,
			    ARRAY_SIZE(unusable));
	tcase_add_test(tcase, what_cannot_be_put_back_is_kept);
	tcase_add_test(tcase, nothing_changes_unless_it_is_recorded);
	tcase_add_test(tcase, a_change_that_fails_leaves_no_record);
	tcase_add_loop_test(tcase, tunables_come_back_after_a_crash, 0, ARRAY_SIZE(tunables));
	tcase_add_test(tcase, a_governor_goes_back_without_the_fair_server);
	tcase_add_test(tcase, idle_limits_only_get_stricter_and_outlast_the_governor);
	tcase_add_test(tcase, idle_limits_have_one_holder_and_come_back_after_a_crash);
	tcase_add_test(tcase, an_attribute_outside_sysfs_is_never_written);
	tcase_add_test(tcase, a_directory_open_to_all_is_refused);
	tcase_add_test(tcase, workers_get_their_class_back);
	if (!kernel_has_precise_timers())
		return suite;
	tcase = fake_tcase(suite, "hrtick");
	tcase_add_test(tcase, hrtick_goes_off_at_the_stop);
	tcase_add_test(tcase, hrtick_that_was_on_stays_on);
	tcase_add_test(tcase, hrtick_stays_on_until_the_last_daemon_has_gone);
	tcase_add_test(tcase, hrtick_is_not_changed_without_a_record);
	tcase_add_test(tcase, hrtick_stays_on_record_while_debugfs_is_out_of_reach);
	tcase_add_test(tcase, no_other_feature_is_ever_written);
	return suite;
}
