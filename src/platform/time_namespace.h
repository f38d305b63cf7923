// SPDX-License-Identifier: GPL-2.0-only
/* A time namespace shifts the CLOCK_MONOTONIC of the processes in it. */
#pragma once

#include "core/units.h"

/*
 * By how much that clock is ahead of the kernel's own, for the children of @process, which is a
 * process id or "self". Returns 0 or -errno.
 */
int time_namespace_offset(const char *process, nsec_t *offset_ns);
