// SPDX-License-Identifier: GPL-2.0-only
/*
 * The threads of all processes that the caller starts after program_open(), and of their
 * descendants. perf tells when one starts, is renamed or exits, so nothing is polled.
 */
#pragma once

#include <stddef.h>
#include <sys/queue.h>

#include "config/thread_glob.h"
#include "platform/perf_ring.h"

struct program_thread {
	LIST_ENTRY(program_thread) link;
	pid_t pid;
	pid_t tid;
	pid_t creator; /* the thread that has started it, or 0 if that is not known */
	char name[THREAD_NAME_SIZE];
	bool is_renamed; /* or new; the caller clears this */
	bool has_exited;
	void *context; /* the caller's bytes, which are zeroes at first */
	max_align_t storage[];
};

struct program {
	int fd; /* readable when program_update() has something to do */
	size_t context_size;
	unsigned nrings;
	struct perf_ring *rings;	     /* one for each CPU */
	bool has_gaps;			     /* some threads may have gone unnoticed */
	LIST_HEAD(, program_thread) threads; /* the newest first */
};

/* The body may call program_forget() on the thread that it is given. */
/* NOLINTBEGIN(bugprone-macro-parentheses): @t is a name to declare */
#define for_each_program_thread(t, program)                                      \
	for (struct program_thread *t = LIST_FIRST(&(program)->threads), *next_; \
	     (t) && (next_ = LIST_NEXT(t, link), true); (t) = next_)
/* NOLINTEND(bugprone-macro-parentheses) */

/* After a failure the program has no threads and an fd of -1, and may be used all the same. */
int program_open(struct program *program, size_t context_size, struct error *err);
void program_close(struct program *program);

/* Brings the list up to date. A thread that has exited stays in it until program_forget(). */
void program_update(struct program *program);
void program_forget(struct program_thread *thread);

/* The living thread @tid, or NULL. */
struct program_thread *program_find(const struct program *program, pid_t tid);
