// SPDX-License-Identifier: GPL-2.0-only
/*
 * The CPUs' idle states. A deep one takes up to milliseconds to leave, and a dispatch may wait for
 * two exits in a row: the dispatcher's CPU wakes, and then the worker's.
 */
#pragma once

#include "base/error.h"
#include "core/sleep.h"

/* The longest exit latency of an enabled idle state that is within @limit_ns, on any CPU; or 0. */
nsec_t idle_longest_exit_ns(nsec_t limit_ns);

/*
 * Replaces the idle states of @type by those that the kernel has enabled for @cpu. Each keeps the
 * power and the scope of the old state that has its name, or else its latency.
 */
void idle_read_states(unsigned cpu, struct processor *type);

/* @overhead_ns plus two exits from the deepest idle state that this sum itself allows. */
nsec_t idle_add_exits(nsec_t overhead_ns, nsec_t switch_ns);

/*
 * Keeps all CPUs out of states that take longer than @limit_ns to leave, by a PM QoS request.
 * Returns a descriptor, or -errno. The request ends when the descriptor is closed, as in a crash.
 */
int idle_request_limit(nsec_t limit_ns, struct error *err);
