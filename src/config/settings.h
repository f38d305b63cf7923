// SPDX-License-Identifier: GPL-2.0-only
/* The types and constants of the ini file's settings, other than those of the core's model. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "core/units.h"

/* What `overhead = auto` charges, before exits from idle states and changes of frequency. */
#define DEFAULT_OVERHEAD_NS (200 * NSEC_PER_USEC)

#define MIN_PERIOD_NS (100 * NSEC_PER_USEC)

/* Ends a message about a task that adopts a thread, where model_allows_kernel() is false. */
#define NEEDS_KERNEL_DISPATCH                                                             \
	"needs kernel dispatch, which is ruled out by dispatch = daemon, priority = dm, " \
	"placement = global on several CPUs, and scheduling = fifo"

enum backend_kind {
	BACKEND_AUTO,
	BACKEND_CPUFREQ,
	BACKEND_EMULATED,
};

/* The scheduling modes. `auto` tries the others in this order. */
enum scheduling {
	SCHEDULING_AUTO,
	SCHEDULING_DEADLINE,
	SCHEDULING_FIFO,
	SCHEDULING_NONE,
};

enum sleep_setting {
	SLEEP_AUTO,
	SLEEP_ON,
	SLEEP_OFF,
};

/* As the ini file spells them; each list ends with NULL. */
extern const char *const backend_names[];
extern const char *const scheduling_names[];
extern const char *const sleep_names[];

/* What the daemon knows of a declared task beyond its timing. */
struct task_access {
	bool periodic; /* arrival = periodic */
	uid_t uid;     /* (uid_t)-1 unless the file names a user */
	gid_t gid;     /* (gid_t)-1 unless the file names a group */
};

/* The section [limits]: what the daemon grants its clients. */
struct limits {
	unsigned clients;	   /* connections */
	unsigned clients_per_user; /* root is exempt from the limits of a user */
	unsigned tasks_per_user;   /* created at run time */
	double user_share;	   /* density of those tasks, as a part of all managed CPUs */
	unsigned backlog;	   /* releases of one task that wait for their turn */
};

enum config_flags {
	CONFIG_WCET_OPTIONAL = 1 << 0, /* for profiling: a missing WCET becomes the deadline */
	CONFIG_RESOLVE_USERS = 1 << 1, /* look up `user` and `group`, which only the daemon needs */
	CONFIG_NO_FILES = 1 << 2,      /* take only built-in power models, and no actual_file */
	CONFIG_NO_WORK = 1 << 3, /* leave actual_file unread, since the daemon has no use for it */
};
