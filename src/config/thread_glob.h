// SPDX-License-Identifier: GPL-2.0-only
/* The value of the key `thread`: a pattern on the names of threads, as in glob(7). */
#pragma once

#include "base/error.h"
#include "core/task.h"

/* The kernel cuts a thread's name to this many bytes, with the final NUL. */
#define THREAD_NAME_SIZE 16

/* Refuses a pattern that is too long to store, or that no name is short enough to match. */
int thread_glob_check(const char *glob, struct error *err);

bool thread_glob_matches(const char *glob, const char *name);

/* Makes a pattern that matches @name. Any byte that an ini file cannot hold becomes a '?'. */
void thread_glob_of_name(const char *name, char glob[THREAD_GLOB_SIZE]);
