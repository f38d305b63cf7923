// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/control/procfs.h"
#include "platform/thread_stat.h"
#include "platform/time_namespace.h"

struct text {
	char bytes[2048];
};

/* Reads as much of the file as fits. @path is a format for printf. */
static int __attribute__((format(printf, 2, 3))) read_text(struct text *text, const char *path, ...)
{
	char name[64];
	va_list args;

	va_start(args, path);
	vsnprintf(name, sizeof(name), path, args);
	va_end(args);
	text->bytes[0] = '\0';

	int fd = open(name, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return -errno;

	ssize_t len = read(fd, text->bytes, sizeof(text->bytes) - 1);
	int ret = len < 0 ? -errno : 0;

	close(fd);
	text->bytes[len > 0 ? len : 0] = '\0';
	return ret;
}

/* The text after @key and any blanks and colons, or "" if @key is missing. */
static const char *value_of(const struct text *text, const char *key)
{
	const char *found = strstr(text->bytes, key);

	if (!found)
		return "";
	found += strlen(key);
	return found + strspn(found, " \t:");
}

bool procfs_thread_has_exited(pid_t pid, pid_t tid)
{
	struct text status;
	int ret = read_text(&status, "/proc/%d/task/%d/status", pid, tid);
	char state = *value_of(&status, "\nState:");

	return ret == -ENOENT || ret == -ESRCH || state == 'Z' || state == 'X';
}

int procfs_rttime_limit(pid_t pid, nsec_t *limit_ns)
{
	struct text limits;
	int ret = read_text(&limits, "/proc/%d/limits", pid);
	const char *value = value_of(&limits, "\nMax realtime timeout");
	char *end;

	if (ret < 0 || !*value)
		return ret < 0 ? ret : -ENODATA;

	uint64_t usec = strtoull(value, &end, 10);

	/* The value is a number, or "unlimited". */
	*limit_ns = end == value || usec >= NEVER / NSEC_PER_USEC ? NEVER
								  : (nsec_t)usec * NSEC_PER_USEC;
	return 0;
}

/* Also false if the daemon may not read the link, as for another user's process. */
static bool shares_our_time_namespace(pid_t pid)
{
	char path[32], ours[32] = "", theirs[32] = "";

	snprintf(path, sizeof(path), "/proc/%d/ns/time", pid);
	return readlink("/proc/self/ns/time", ours, sizeof(ours) - 1) > 0 &&
	       readlink(path, theirs, sizeof(theirs) - 1) > 0 && !strcmp(ours, theirs);
}

/*
 * The offsets that /proc shows are those for the process's children. They are its own too, unless
 * it has made a new namespace for them. The library notices that case (mora_link_open()).
 */
int procfs_clock_offset(pid_t pid, nsec_t *offset_ns)
{
	nsec_t ours_ns = 0, theirs_ns = 0;
	char process[16];

	*offset_ns = 0;
	if (shares_our_time_namespace(pid))
		return 0;
	snprintf(process, sizeof(process), "%d", pid);

	int ret = time_namespace_offset("self", &ours_ns);

	if (ret == 0)
		ret = time_namespace_offset(process, &theirs_ns);
	if (ret == 0)
		*offset_ns = theirs_ns - ours_ns;
	return ret;
}

int procfs_read_thread(pid_t tid, struct procfs_thread *thread)
{
	struct thread_stat stat;
	struct text status;
	int ret = read_text(&status, "/proc/%d/status", tid);

	if (ret == 0)
		ret = thread_stat_read(tid, tid, &stat);
	if (ret < 0)
		return ret;
	*thread = (struct procfs_thread){
		.pid = (pid_t)strtol(value_of(&status, "\nTgid:"), NULL, 10),
		.parent = (pid_t)strtol(value_of(&status, "\nPPid:"), NULL, 10),
		.uid = (uid_t)strtoul(value_of(&status, "\nUid:"), NULL, 10),
		.flags = stat.flags,
		.last_cpu = stat.last_cpu,
	};
	return 0;
}

bool procfs_thread_has_migrated(pid_t tid)
{
	struct text sched;

	read_text(&sched, "/proc/%d/task/%d/sched", tid, tid);
	return strtoull(value_of(&sched, "\nse.nr_migrations"), NULL, 10) > 0;
}

static int read_last_number(const char *path, pid_t *number)
{
	struct text text;
	int ret = read_text(&text, "%s", path);
	const char *space = strrchr(text.bytes, ' ');

	if (ret == 0)
		*number = (pid_t)strtol(space ? space : text.bytes, NULL, 10);
	return ret;
}

int procfs_last_id(pid_t *last)
{
	return read_last_number("/proc/loadavg", last);
}

int procfs_id_limit(pid_t *limit)
{
	return read_last_number("/proc/sys/kernel/pid_max", limit);
}
