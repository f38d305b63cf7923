// SPDX-License-Identifier: GPL-2.0-only
/*
 * The records that perf_event_open(2) keeps of a thread beside its samples, such as those of
 * context switches and forks. The event that carries them is a dummy, which counts nothing.
 */
#pragma once

#include <linux/perf_event.h>
#include <stdbool.h>
#include <sys/types.h>

#include "base/error.h"
#include "core/units.h"

struct perf_ring {
	int fd;
	struct perf_event_mmap_page *control; /* NULL unless the ring is open */
	size_t mapped;
};

/* The start of a record. A longer one is cut off. */
struct perf_record {
	struct perf_event_header header;
	union {
		uint64_t switched_ns; /* PERF_RECORD_SWITCH, on the kernel's CLOCK_MONOTONIC */
		struct {
			uint32_t pid, parent_pid, tid, parent_tid;
		} task; /* PERF_RECORD_FORK and PERF_RECORD_EXIT */
		struct {
			uint32_t pid, tid;
		} comm;
	};
};

/*
 * Opens a ring of @size bytes, a power of 2, for the records that the flags of @wanted select. It
 * follows the thread @tid on @cpu, or on all CPUs if that is -1. Returns -ESRCH if the thread is
 * gone. Any other failure is described together with its cure.
 */
int perf_ring_open(struct perf_ring *ring, struct perf_event_attr wanted, pid_t tid, int cpu,
		   size_t size, struct error *err);

/* Also safe for a ring of zeroes, and for one that failed to open. */
void perf_ring_close(struct perf_ring *ring);

/* The position after the newest record. */
uint64_t perf_ring_head(const struct perf_ring *ring);

/* Takes the oldest record, unless all before @head have been taken. */
bool perf_ring_take(struct perf_ring *ring, uint64_t head, struct perf_record *record);
