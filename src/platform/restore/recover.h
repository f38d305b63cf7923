// SPDX-License-Identifier: GPL-2.0-only
/*
 * Puts recorded settings back, and drops their records. A setting that cannot be put back keeps its
 * record, and the others are still tried; @err gets the first failure. The caller has called
 * statedir_enter(), and has loaded @state where a function takes one.
 */
#pragma once

#include <sched.h>

#include "platform/restore/state.h"
#include "platform/restore/statedir.h"

/* Everything whose lock no other process holds. The second restores only the workers. */
int recover_all(const struct statedir *dir, struct error *err);
int recover_workers(const struct statedir *dir, struct error *err);

/*
 * kernel.sched_rt_runtime_us, unless another daemon needs it lifted. @may_use_governor lets
 * rtlimit_restore() change the governor of a CPU that no daemon holds. The caller saves @state.
 */
int recover_rt_limit(const struct statedir *dir, struct state *state, bool may_use_governor,
		     struct error *err);

/* The governor of the clock that the CPUs @related share, with its tunables. */
int recover_governor(const struct statedir *dir, struct state *state, const cpu_set_t *related,
		     struct error *err);
int recover_fair_server(const struct statedir *dir, const struct state *state,
			const cpu_set_t *cpus, struct error *err);

/* Puts back the limits on idle states that are recorded under the CPU @holder. */
int recover_idle_limits(const struct statedir *dir, const struct state *state, unsigned holder,
			struct error *err);
