// SPDX-License-Identifier: GPL-2.0-only
/*
 * The governor of a cpufreq policy, named by any of its CPUs. The policy's limits are never
 * written: saving and restoring them would make a passing thermal cap permanent.
 */
#pragma once

#include <stdint.h>

#include "base/error.h"

#define GOVERNOR_NAME_SIZE 32
#define USERSPACE_GOVERNOR "userspace"

struct governor_setting {
	unsigned cpu;
	uint32_t freq_khz; /* restored only under userspace; other governors choose their own */
	char name[GOVERNOR_NAME_SIZE];
};

int governor_save(unsigned cpu, struct governor_setting *setting, struct error *err);

int governor_set(unsigned cpu, const char *name);

/* As governor_set(), with the cause of a failure. -ENOTSUP if the kernel has no such governor. */
int governor_take(unsigned cpu, const char *name, struct error *err);

int governor_restore(const struct governor_setting *setting, struct error *err);

/* Wraps a call to libcpupower, which mistakes an old ERANGE in errno for its own failure. */
#define CPUPOWER(call) (errno = 0, (call))
