// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>

#include "platform/restore/attribute.h"
#include "platform/restore/idle_limit.h"
#include "platform/sysfs.h"

#define LIMIT_PATH CPU_DIR "/cpu%u" IDLE_LIMIT_NAME

static int add_limit(struct attribute_list *list, unsigned holder, unsigned cpu, struct error *err)
{
	char path[sizeof(list->items->path)];

	snprintf(path, sizeof(path), LIMIT_PATH, cpu);
	for (unsigned i = 0; i < list->count; i++)
		if (list->items[i].cpu != holder && !strcmp(list->items[i].path, path))
			return error_set(err, -EBUSY, "another morad has set the limit of CPU %u",
					 cpu);
	return attributes_add(list, holder, path, err);
}

/* The file holds 0 for no limit, and "n/a" if the CPU may have no latency at all. */
static int lower_limit(unsigned cpu, int64_t limit_us, struct error *err)
{
	int64_t old_us;

	if (sysfs_read_number(SYSFS(LIMIT_PATH, cpu), &old_us) < 0 ||
	    (old_us > 0 && old_us <= limit_us))
		return 0;
	return error_check(err, sysfs_write_number(SYSFS(LIMIT_PATH, cpu), limit_us),
			   "cannot write " LIMIT_PATH, cpu);
}

int idle_limit_take(const struct statedir *dir, unsigned holder, const cpu_set_t *cpus,
		    nsec_t limit_ns, struct error *err)
{
	struct attribute_list list;
	int ret = attributes_load(dir->fd, &list, err);

	for_each_cpu(cpu, cpus)
		if (ret == 0)
			ret = add_limit(&list, holder, cpu, err);
	if (ret == 0)
		ret = attributes_save(dir->fd, &list, err);
	attributes_free(&list);
	for_each_cpu(cpu, cpus)
		if (ret == 0)
			ret = lower_limit(cpu, limit_ns / NSEC_PER_USEC, err);
	return ret;
}
