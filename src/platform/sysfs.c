// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/mount.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "platform/sysfs.h"

#define NUMBER_SIZE 24

const char *sysfs_root = "";

struct sysfs_path sysfs_path(const char *format, ...)
{
	struct sysfs_path path;
	va_list args;

	snprintf(path.text, sizeof(path.text), "%s", sysfs_root);
	size_t len = strlen(path.text);

	va_start(args, format);
	vsnprintf(path.text + len, sizeof(path.text) - len, format, args);
	va_end(args);
	return path;
}

struct sysfs_path sysfs_beside(const char *dir, const char *name)
{
	struct sysfs_path file;

	snprintf(file.text, sizeof(file.text), "%s%s", dir, name);
	return file;
}

/* Ends @text after its first line. @len is what read() returned. */
static int first_line(char *text, ssize_t len)
{
	text[len < 0 ? 0 : len] = '\0';
	if (len < 0)
		return -errno;
	text[strcspn(text, "\n")] = '\0';
	return 0;
}

int sysfs_pread(int fd, char *text, size_t size)
{
	return first_line(text, pread(fd, text, size - 1, 0));
}

/* Opens @inner in a mount of debugfs that no other process sees, and that ends with the file. */
static int open_in_private_debugfs(const char *inner, int flags)
{
	int context = (int)syscall(SYS_fsopen, "debugfs", FSOPEN_CLOEXEC), mount = -1, fd = -1;

	if (context >= 0 && syscall(SYS_fsconfig, context, FSCONFIG_CMD_CREATE, NULL, NULL, 0) == 0)
		mount = (int)syscall(SYS_fsmount, context, FSMOUNT_CLOEXEC, 0);
	if (mount >= 0)
		fd = openat(mount, inner, flags);

	int errnum = errno;

	if (mount >= 0)
		close(mount);
	if (context >= 0)
		close(context);
	errno = errnum;
	return fd;
}

int sysfs_open(const char *path, int flags)
{
	static const char scheduler[] = DEBUGFS_DIR "/sched/";
	int fd = open(path, flags | O_CLOEXEC);

	if (fd < 0 && errno == ENOENT && !strncmp(path, scheduler, strlen(scheduler)))
		fd = open_in_private_debugfs(path + strlen(DEBUGFS_DIR "/"), flags | O_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

/* Files in debugfs refuse a pread(). */
int sysfs_read(const char *path, char *text, size_t size)
{
	int fd = sysfs_open(path, O_RDONLY);

	text[0] = '\0';
	if (fd < 0)
		return fd;
	int ret = first_line(text, read(fd, text, size - 1));

	close(fd);
	return ret;
}

static int parse_number(const char *text, int64_t *value)
{
	char *end;
	int64_t number = strtoll(text, &end, 10);

	if (end == text || *end)
		return -EINVAL;
	*value = number;
	return 0;
}

int sysfs_pread_number(int fd, int64_t *value)
{
	char text[NUMBER_SIZE];
	int ret = sysfs_pread(fd, text, sizeof(text));

	return ret < 0 ? ret : parse_number(text, value);
}

int sysfs_read_number(const char *path, int64_t *value)
{
	char text[NUMBER_SIZE];
	int ret = sysfs_read(path, text, sizeof(text));

	return ret < 0 ? ret : parse_number(text, value);
}

bool sysfs_holds(const char *path, int64_t expected)
{
	int64_t value;

	return sysfs_read_number(path, &value) == 0 && value == expected;
}

int sysfs_write(const char *path, const char *text)
{
	int fd = sysfs_open(path, O_WRONLY | O_TRUNC);

	if (fd < 0)
		return fd;
	int ret = write(fd, text, strlen(text)) < 0 ? -errno : 0;

	close(fd);
	return ret;
}

int sysfs_write_number(const char *path, int64_t value)
{
	char text[NUMBER_SIZE];

	snprintf(text, sizeof(text), "%" PRId64 "\n", value);
	return sysfs_write(path, text);
}

int sysfs_pwrite_number(int fd, int64_t value)
{
	char text[NUMBER_SIZE];
	int len = snprintf(text, sizeof(text), "%" PRId64 "\n", value);

	return pwrite(fd, text, len, 0) < 0 ? -errno : 0;
}

pid_t sysfs_next_id(DIR *folder)
{
	for (const struct dirent *entry; (entry = readdir(folder));) {
		pid_t id = (pid_t)strtol(entry->d_name, NULL, 10);

		if (id > 0)
			return id;
	}
	return 0;
}

int sysfs_online_cpus(cpu_set_t *cpus)
{
	int ret = cpulist_read(SYSFS(ONLINE_CPUS_PATH), cpus);

	if (ret != -ENOENT)
		return ret;
	return sched_getaffinity(0, sizeof(*cpus), cpus) < 0 ? -errno : 0;
}

bool kernel_is_at_least(unsigned major, unsigned minor)
{
	char release[64], *dot;

	if (sysfs_read(SYSFS("/proc/sys/kernel/osrelease"), release, sizeof(release)) < 0)
		return false;

	unsigned long its_major = strtoul(release, &dot, 10);

	if (its_major != major)
		return its_major > major;
	return *dot == '.' && strtoul(dot + 1, NULL, 10) >= minor;
}

bool kernel_is_locked_down(void)
{
	char modes[64];

	return sysfs_read(SYSFS("/sys/kernel/security/lockdown"), modes, sizeof(modes)) == 0 &&
	       !strstr(modes, "[none]");
}

/* A kernel that is locked down refuses the open(), though the file's mode allows it. */
bool debugfs_root_may_write(const char *path)
{
	int fd = sysfs_open(path, O_WRONLY);

	/* Other users can only guess. A kernel with debugfs has the folder to mount it on. */
	if (fd < 0)
		return geteuid() != 0 && access(SYSFS(DEBUGFS_DIR), F_OK) == 0 &&
		       !kernel_is_locked_down();
	close(fd);
	return true;
}
