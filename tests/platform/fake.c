// SPDX-License-Identifier: GPL-2.0-only
#include <cpufreq.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "fake.h"

#define TIMEOUT_S 120

static char root[64];
char fake_state_dir[128];

static bool is_cpu_path(const char *path)
{
	return !strncmp(path, CPU_DIR, strlen(CPU_DIR));
}

/*
 * libcpupower's paths are fixed, so its open() is ours. The C name differs, since the headers
 * redirect and fortify open().
 */
int redirect_open(const char *path, int flags, ...) __asm__("open");

int redirect_open(const char *path, int flags, ...)
{
	char moved[PATH_MAX];
	mode_t mode = 0;

	if (flags & O_CREAT) {
		va_list args;

		va_start(args, flags);
		mode = va_arg(args, mode_t);
		va_end(args);
	}
	if (is_cpu_path(path)) {
		snprintf(moved, sizeof(moved), "%s%s", root, path);
		path = moved;
		if ((flags & O_ACCMODE) == O_WRONLY)
			flags |= O_TRUNC;
	}
	return (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

static void make_parents(const char *path)
{
	char parent[PATH_MAX];

	snprintf(parent, sizeof(parent), "%s", path);
	for (char *slash = parent + strlen(root); (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(parent, 0700);
		*slash = '/';
	}
}

void fake_write(const char *path, const char *text)
{
	ck_assert_int_eq(strncmp(path, root, strlen(root)), 0);
	make_parents(path);
	FILE *file = fopen(path, "we");

	ck_assert_msg(file, "cannot write %s", path);
	fprintf(file, "%s\n", text);
	ck_assert_int_eq(fclose(file), 0);
}

void fake_remove(const char *path)
{
	ck_assert_int_eq(remove(path), 0);
}

const char *fake_read(const char *path)
{
	static char text[256];

	ck_assert_msg(sysfs_read(path, text, sizeof(text)) == 0, "cannot read %s", path);
	return text;
}

void fake_policy(unsigned first, unsigned last, const char *governor, const char *table,
		 const char *min_khz, const char *max_khz)
{
	char related[64] = "";

	for (unsigned cpu = first; cpu <= last; cpu++)
		snprintf(related + strlen(related), sizeof(related) - strlen(related), "%u ", cpu);
	fake_write(CPUFREQ_FILE(first, "related_cpus"), related);
	fake_write(CPUFREQ_FILE(first, "scaling_driver"), "fake");
	fake_write(CPUFREQ_FILE(first, "scaling_governor"), governor);
	fake_write(CPUFREQ_FILE(first, "scaling_setspeed"), "<unsupported>");
	fake_write(CPUFREQ_FILE(first, "scaling_cur_freq"), min_khz);
	fake_write(CPUFREQ_FILE(first, "scaling_min_freq"), min_khz);
	fake_write(CPUFREQ_FILE(first, "cpuinfo_min_freq"), min_khz);
	fake_write(CPUFREQ_FILE(first, "scaling_max_freq"), max_khz);
	fake_write(CPUFREQ_FILE(first, "cpuinfo_max_freq"), max_khz);
	fake_write(CPUFREQ_FILE(first, "cpuinfo_transition_latency"), "50000");
	if (table)
		fake_write(CPUFREQ_FILE(first, "scaling_available_frequencies"), table);
	for (unsigned cpu = first + 1; cpu <= last; cpu++) {
		make_parents(SYSFS(CPU_DIR "/cpu%u/cpufreq", cpu));
		ck_assert_int_eq(symlink(SYSFS(CPU_DIR "/cpu%u/cpufreq", first),
					 SYSFS(CPU_DIR "/cpu%u/cpufreq", cpu)),
				 0);
	}
}

void fake_config(struct config *config, const char *platform)
{
	char text[512];

	snprintf(text, sizeof(text), "[platform]\n%s\n", platform);
	ck_assert_int_eq(config_parse(config, "test.ini", text, strlen(text), 0, stderr), 0);
}

/* No test may run unless the library, too, sees only the fake machine. */
static void prove_redirection(void)
{
	fake_write(CPUFREQ_FILE(0, "scaling_driver"), "proof");
	char *driver = cpufreq_get_driver(0);

	ck_assert_pstr_eq(driver, "proof");
	cpufreq_put_driver(driver);
	fake_remove(CPUFREQ_FILE(0, "scaling_driver"));
	fake_remove(SYSFS(CPU_DIR "/cpu0/cpufreq"));
}

static void set_up(void)
{
	snprintf(root, sizeof(root), "/tmp/mora-fake-XXXXXX");
	ck_assert_ptr_nonnull(mkdtemp(root));
	sysfs_root = root;
	snprintf(fake_state_dir, sizeof(fake_state_dir), "%s/run/mora/state", root);
	prove_redirection();
	fake_write(SYSFS(CPU_DIR "/online"), "0-3");
	fake_write(SYSFS(RT_RUNTIME_PATH), RT_RUNTIME_US);
	fake_write(SYSFS("/proc/sys/kernel/random/boot_id"), "first-boot");
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *at)
{
	(void)st, (void)type, (void)at;
	return remove(path);
}

static void tear_down(void)
{
	ck_assert_int_eq(nftw(root, remove_entry, 16, FTW_DEPTH | FTW_PHYS), 0);
}

TCase *fake_tcase(Suite *suite, const char *name)
{
	TCase *tcase = tcase_create(name);

	tcase_add_checked_fixture(tcase, set_up, tear_down);
	tcase_set_timeout(tcase, TIMEOUT_S);
	suite_add_tcase(suite, tcase);
	return tcase;
}
