// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's small text files, under /sys and /proc/sys. All return 0 or -errno. */
#pragma once

#include <dirent.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>

#include "config/cpulist.h"

#define CPU_DIR "/sys/devices/system/cpu"
#define DEBUGFS_DIR "/sys/kernel/debug"

/* A prefix of every path. It is empty except in tests, which bring a fake tree of files. */
extern const char *sysfs_root;

struct sysfs_path {
	char text[256];
};

struct sysfs_path sysfs_path(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The file @name in the folder @dir. As from glob(), @dir has sysfs_root and a final slash. */
struct sysfs_path sysfs_beside(const char *dir, const char *name);

/* For an argument: the path lives to the end of the full expression. */
#define SYSFS(...) (sysfs_path(__VA_ARGS__).text)
#define CPUFREQ_FILE(cpu, name) SYSFS(CPU_DIR "/cpu%u/cpufreq/%s", cpu, name)

/* Returns a descriptor. Root reaches the scheduler's debugfs files even without a mount. */
int sysfs_open(const char *path, int flags);

/* These read the first line, without its newline. Those that take a descriptor never allocate. */
int sysfs_read(const char *path, char *text, size_t size);
int sysfs_pread(int fd, char *text, size_t size);
int sysfs_read_number(const char *path, int64_t *value);
int sysfs_pread_number(int fd, int64_t *value);

/* Whether the file can be read, and holds this number. */
bool sysfs_holds(const char *path, int64_t expected);

int sysfs_write(const char *path, const char *text);
int sysfs_write_number(const char *path, int64_t value);
int sysfs_pwrite_number(int fd, int64_t value);

/* The next process or thread in a folder of /proc; 0 at its end. */
pid_t sysfs_next_id(DIR *folder);

/* The online CPUs; if /sys is not mounted, the CPUs that the caller may run on. */
int sysfs_online_cpus(cpu_set_t *cpus);

/* By the release that /proc/sys/kernel/osrelease gives; false if that cannot be read. */
bool kernel_is_at_least(unsigned major, unsigned minor);

/* Lockdown, which Secure Boot may turn on, closes debugfs even to root. */
bool kernel_is_locked_down(void);

/*
 * Whether root may write the file @path of debugfs. Other users cannot look into debugfs; for them
 * the answer is whether the kernel has debugfs and is not locked down.
 */
bool debugfs_root_may_write(const char *path);

/* Two arguments of printf, for "%s %s": such as "CPU 1" or "CPUs 0-2,4". */
#define NAMED_CPUS(set) CPU_COUNT(set) == 1 ? "CPU" : "CPUs", CPULIST(set)
