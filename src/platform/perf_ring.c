// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "platform/perf_ring.h"
#include "platform/sysfs.h"

/* The highest kernel.perf_event_paranoid at which a user may watch their own threads. */
#define PARANOID_OWN_THREADS 2

static int explain_refusal(struct error *err)
{
	int code = errno;
	int64_t paranoid = 0;

	sysfs_read_number(SYSFS("/proc/sys/kernel/perf_event_paranoid"), &paranoid);
	if (code == ENOSYS || code == ENOENT || code == EINVAL)
		return error_errno(
			err,
			"this kernel lacks CONFIG_PERF_EVENTS, or a sandbox hides perf_event_open()");
	if (code == EACCES && paranoid > PARANOID_OWN_THREADS)
		return error_set(
			err, -code,
			"kernel.perf_event_paranoid is %" PRId64
			", which keeps perf_event_open() from user %u; set it to %d, or run as root",
			paranoid, geteuid(), PARANOID_OWN_THREADS);
	errno = code;
	if (code == EACCES || code == EPERM)
		return error_errno(
			err,
			"perf_event_open() is refused, as by a sandbox's SystemCallFilter=, or for a thread of another user");
	return error_errno(err, "perf_event_open() has failed");
}

int perf_ring_open(struct perf_ring *ring, struct perf_event_attr wanted, pid_t tid, int cpu,
		   size_t size, struct error *err)
{
	size_t page = (size_t)sysconf(_SC_PAGESIZE);

	wanted.size = sizeof(wanted);
	wanted.type = PERF_TYPE_SOFTWARE;
	wanted.config = PERF_COUNT_SW_DUMMY;
	wanted.exclude_kernel = wanted.exclude_hv = 1;
	wanted.sample_id_all = wanted.use_clockid = 1;
	wanted.sample_type = PERF_SAMPLE_TIME;
	wanted.clockid = CLOCK_MONOTONIC;
	*ring = (struct perf_ring){
		.fd = (int)syscall(SYS_perf_event_open, &wanted, tid, cpu, -1,
				   PERF_FLAG_FD_CLOEXEC),
		.mapped = page + (size > page ? size : page),
	};
	if (ring->fd < 0)
		return explain_refusal(err);

	void *memory = mmap(NULL, ring->mapped, PROT_READ | PROT_WRITE, MAP_SHARED, ring->fd, 0);

	if (memory != MAP_FAILED) {
		ring->control = memory;
		return 0;
	}

	int ret = error_errno(err, "perf's buffer does not fit the limit on locked memory");

	close(ring->fd);
	return ret;
}

void perf_ring_close(struct perf_ring *ring)
{
	if (!ring->control)
		return;
	munmap(ring->control, ring->mapped);
	close(ring->fd);
	ring->control = NULL;
}

/* The acquire pairs with the kernel's barrier between a record and the new head. */
uint64_t perf_ring_head(const struct perf_ring *ring)
{
	return __atomic_load_n(&ring->control->data_head, __ATOMIC_ACQUIRE);
}

/* A record may wrap around the end of the ring. */
static void copy_out(const struct perf_ring *ring, uint64_t position, void *to, size_t size)
{
	const char *data = (const char *)ring->control + ring->control->data_offset;
	size_t offset = (size_t)(position % ring->control->data_size);
	size_t first = (size_t)min64((int64_t)size, (int64_t)(ring->control->data_size - offset));

	memcpy(to, data + offset, first);
	memcpy((char *)to + first, data, size - first);
}

bool perf_ring_take(struct perf_ring *ring, uint64_t head, struct perf_record *record)
{
	uint64_t tail = ring->control->data_tail;

	if (tail == head)
		return false;
	copy_out(ring, tail, &record->header, sizeof(record->header));
	copy_out(ring, tail, record, (size_t)min64(record->header.size, sizeof(*record)));

	/* The kernel may overwrite the record as soon as it sees the new tail. */
	__atomic_store_n(&ring->control->data_tail, tail + record->header.size, __ATOMIC_RELEASE);
	return true;
}
