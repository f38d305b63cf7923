// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "platform/sysfs.h"
#include "platform/time_namespace.h"

/* About 18 years. Times on clocks that differ by more could overflow when they are translated. */
#define MAX_OFFSET_SEC (NEVER / 8 / NSEC_PER_SEC)

/* The file begins "monotonic SECONDS NANOSECONDS". */
int time_namespace_offset(const char *process, nsec_t *offset_ns)
{
	char line[128] = "";
	int ret = sysfs_read(SYSFS("/proc/%s/timens_offsets", process), line, sizeof(line));
	char *rest = strchr(line, ' ');

	/* A kernel without time namespaces has no such file. */
	*offset_ns = 0;
	if (ret < 0 || !rest)
		return ret == -ENOENT ? 0 : ret;

	int64_t seconds = strtoll(rest, &rest, 10);

	if (seconds > MAX_OFFSET_SEC || seconds < -MAX_OFFSET_SEC)
		return -ERANGE;
	*offset_ns = seconds * NSEC_PER_SEC + strtol(rest, NULL, 10);
	return 0;
}
