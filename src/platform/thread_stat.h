// SPDX-License-Identifier: GPL-2.0-only
/* What /proc/PID/task/TID/stat says of a thread. Reading it allocates nothing. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct thread_stat {
	bool runnable;
	uint64_t flags;	      /* the kernel's PF_ bits */
	uint64_t start_ticks; /* since boot */
	uint64_t last_cpu;
};

/* By the kernel's PF_EXITING, which a zombie has too. */
static inline bool thread_stat_is_exiting(const struct thread_stat *stat)
{
	return stat->flags & 0x00000004;
}

/* Returns 0 or -errno, which is -ESRCH if the thread is gone. A failure leaves @stat zeroed. */
int thread_stat_read(pid_t pid, pid_t tid, struct thread_stat *stat);
