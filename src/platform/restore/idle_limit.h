// SPDX-License-Identifier: GPL-2.0-only
/*
 * A single CPU's PM QoS limit on the exit latency of its idle states. The kernel keeps it when its
 * writer dies, so it is recorded as an attribute. The caller has called statedir_enter().
 */
#pragma once

#include <sched.h>

#include "core/units.h"
#include "platform/restore/statedir.h"

#define IDLE_LIMIT_NAME "/power/pm_qos_resume_latency_us"

/*
 * Records the limits of @cpus under the lock of the CPU @holder, and lowers each to @limit_ns
 * unless it is stricter. Returns -EBUSY, and changes nothing, if another daemon has recorded one of
 * them.
 */
int idle_limit_take(const struct statedir *dir, unsigned holder, const cpu_set_t *cpus,
		    nsec_t limit_ns, struct error *err);
