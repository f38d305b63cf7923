// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "adopt/program.h"
#include "platform/sysfs.h"
#include "platform/thread_stat.h"

/* Room for 800 records on each CPU. */
#define RING_SIZE ((size_t)32 * 1024)

/* The kernel maps a ring that children inherit only if it is that of a single CPU. */
static int open_rings(struct program *program, unsigned ncpus, struct error *err)
{
	struct perf_event_attr wanted = {
		.inherit = 1, .task = 1, .comm = 1, .watermark = 1, .wakeup_watermark = 1
	};
	struct epoll_event readable = { .events = EPOLLIN };

	while (program->nrings < ncpus) {
		struct perf_ring *ring = &program->rings[program->nrings];
		int ret = perf_ring_open(ring, wanted, 0, (int)program->nrings, RING_SIZE, err);

		if (ret < 0)
			return ret;
		program->nrings++;
		if (epoll_ctl(program->fd, EPOLL_CTL_ADD, ring->fd, &readable) < 0)
			return error_errno(err, "cannot wait for perf's records");
	}
	return 0;
}

int program_open(struct program *program, size_t context_size, struct error *err)
{
	unsigned ncpus = (unsigned)get_nprocs_conf();

	*program = (struct program){ .context_size = context_size,
				     .rings = calloc(ncpus, sizeof(*program->rings)) };
	program->fd = epoll_create1(EPOLL_CLOEXEC);
	LIST_INIT(&program->threads);

	int ret = program->rings && program->fd >= 0
			  ? open_rings(program, ncpus, err)
			  : error_errno(err, "cannot wait for perf's records");

	if (ret < 0)
		program_close(program);
	return ret;
}

void program_close(struct program *program)
{
	for_each_program_thread(thread, program)
		program_forget(thread);
	while (program->nrings)
		perf_ring_close(&program->rings[--program->nrings]);
	free(program->rings);
	program->rings = NULL;
	if (program->fd >= 0)
		close(program->fd);
	program->fd = -1;
}

struct program_thread *program_find(const struct program *program, pid_t tid)
{
	for_each_program_thread(thread, program)
		if (thread->tid == tid && !thread->has_exited)
			return thread;
	return NULL;
}

/*
 * The records of different CPUs are not read in their order. So a record only tells which thread to
 * look at, and /proc tells its name and whether it is still there.
 */
static void look_at(struct program *program, pid_t pid, pid_t tid, pid_t creator)
{
	struct program_thread *thread = program_find(program, tid);
	struct thread_stat stat;
	char name[64];

	if (thread_stat_read(pid, tid, &stat) < 0 || thread_stat_is_exiting(&stat) ||
	    sysfs_read(SYSFS("/proc/%d/task/%d/comm", pid, tid), name, sizeof(name)) < 0)
		return;
	if (!thread) {
		thread = calloc(1, sizeof(*thread) + program->context_size);
		program->has_gaps |= !thread;
		if (!thread)
			return;
		thread->pid = pid;
		thread->tid = tid;
		thread->is_renamed = true;
		thread->context = thread->storage;
		LIST_INSERT_HEAD(&program->threads, thread, link);
	}
	name[THREAD_NAME_SIZE - 1] = '\0';
	thread->is_renamed |= strcmp(thread->name, name) != 0;
	memcpy(thread->name, name, strlen(name) + 1);
	if (creator)
		thread->creator = creator;
}

/* A thread that calls execve() takes the id of its process, and its own id ends with no record. */
static void note_execve(struct program *program, pid_t pid)
{
	struct thread_stat stat;

	for_each_program_thread(thread, program)
		if (thread->pid == pid && thread_stat_read(pid, thread->tid, &stat) == -ESRCH)
			thread->has_exited = true;
}

static void take_record(struct program *program, const struct perf_record *record)
{
	if (record->header.type == PERF_RECORD_FORK) {
		look_at(program, (pid_t)record->task.pid, (pid_t)record->task.tid,
			(pid_t)record->task.parent_tid);
	} else if (record->header.type == PERF_RECORD_COMM) {
		if (record->header.misc & PERF_RECORD_MISC_COMM_EXEC)
			note_execve(program, (pid_t)record->comm.pid);
		look_at(program, (pid_t)record->comm.pid, (pid_t)record->comm.tid, 0);
	} else if (record->header.type == PERF_RECORD_EXIT) {
		struct program_thread *thread = program_find(program, (pid_t)record->task.tid);

		if (thread)
			thread->has_exited = true;

		/* Another thread has the id by now, if that one has called execve(). */
		look_at(program, (pid_t)record->task.pid, (pid_t)record->task.tid, 0);
	} else if (record->header.type == PERF_RECORD_LOST) {
		program->has_gaps = true;
	}
}

void program_update(struct program *program)
{
	struct perf_record record;

	for (unsigned i = 0; i < program->nrings; i++) {
		uint64_t head = perf_ring_head(&program->rings[i]);

		while (perf_ring_take(&program->rings[i], head, &record))
			take_record(program, &record);
	}
}

void program_forget(struct program_thread *thread)
{
	LIST_REMOVE(thread, link);
	free(thread);
}
