// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "adopt/thread_watch.h"
#include "base/clock.h"
#include "platform/sysfs.h"
#include "platform/time_namespace.h"

/* A switch takes 16 bytes, so this holds two seconds of a 1 kHz loop. */
#define RING_SIZE ((size_t)64 * 1024)

#define SNAPSHOT_TRIES 3

/* The second number of schedstat: for how long the thread has been runnable without a CPU. */
static nsec_t read_run_delay(const struct thread_watch *w)
{
	char text[96];
	const char *space = w->schedstat >= 0 && sysfs_pread(w->schedstat, text, sizeof(text)) == 0
				    ? strchr(text, ' ')
				    : NULL;

	return space ? strtoll(space, NULL, 10) : w->run_delay_ns;
}

int thread_watch_open(struct thread_watch *w, pid_t pid, pid_t tid, struct error *err)
{
	struct perf_event_attr wanted = { .context_switch = 1 };

	*w = (struct thread_watch){ .schedstat = -1 };

	int ret = error_check(err, time_namespace_offset("self", &w->clock_offset_ns),
			      "cannot read the offset of the time namespace");

	if (ret == 0)
		ret = perf_ring_open(&w->ring, wanted, tid, -1, RING_SIZE, err);
	if (ret < 0)
		return ret;
	w->schedstat = open(SYSFS("/proc/%d/task/%d/schedstat", pid, tid), O_RDONLY | O_CLOEXEC);
	w->run_delay_ns = read_run_delay(w);
	return 0;
}

/* Returns false if switches are missing at @record. */
static bool take_record(struct thread_watch *w, const struct perf_record *record)
{
	if (record->header.type != PERF_RECORD_SWITCH)
		return record->header.type != PERF_RECORD_LOST;

	nsec_t time_ns = (nsec_t)record->switched_ns + w->clock_offset_ns;

	if (!(record->header.misc & PERF_RECORD_MISC_SWITCH_OUT))
		return job_finder_switch_in(&w->finder, time_ns);
	job_finder_switch_out(&w->finder, time_ns,
			      record->header.misc & PERF_RECORD_MISC_SWITCH_OUT_PREEMPT);
	return true;
}

void thread_watch_read(struct thread_watch *w)
{
	uint64_t head = perf_ring_head(&w->ring), earlier_head;
	struct perf_record record;
	nsec_t run_delay_ns;
	bool is_whole = true;
	int tries = 0;

	/* The run delay belongs to the records if no switch has come while it was read. */
	do {
		earlier_head = head;
		w->read_ns = clock_now();
		run_delay_ns = read_run_delay(w);
		head = perf_ring_head(&w->ring);
	} while (head != earlier_head && ++tries < SNAPSHOT_TRIES);

	while (perf_ring_take(&w->ring, head, &record)) {
		if (!take_record(w, &record)) {
			job_finder_skip(&w->finder);
			is_whole = false;
		}
	}
	job_finder_date(&w->finder, is_whole ? run_delay_ns - w->run_delay_ns : 0);
	w->run_delay_ns = run_delay_ns;
	w->has_gaps |= !is_whole;
}

void thread_watch_close(struct thread_watch *w)
{
	if (thread_watch_is_open(w) && w->schedstat >= 0)
		close(w->schedstat);
	perf_ring_close(&w->ring);
}
