// SPDX-License-Identifier: GPL-2.0-only
/*
 * Changes the machine's settings in a way that can always be undone. Each is recorded in the state
 * directory before it is changed, so that the next process can put it back if this one dies. A
 * process has one struct machine at a time, uses it from one thread, and does not call
 * machine_recover() meanwhile.
 */
#pragma once

#include "base/error.h"
#include "core/model.h"
#include "platform/thread.h"

#define DEFAULT_STATE_DIR "/run/mora/state"

struct machine;

/*
 * Puts back what dead daemons left in @state_dir, and locks the CPUs of @platform. Returns -EBUSY
 * if a living daemon holds one, and -EACCES, -EPERM or -EROFS if @state_dir is not writable.
 */
int machine_claim(const char *state_dir, const struct platform *platform, struct machine **machine,
		  struct error *err);

/*
 * Sets kernel.sched_rt_runtime_us to -1, without which a pinned thread cannot be SCHED_DEADLINE.
 * Daemons share that setting, and the last to let go of it puts it back.
 */
int machine_lift_rt_limit(struct machine *machine, struct error *err);
int machine_restore_rt_limit(struct machine *machine, struct error *err);

/*
 * Records the governor of @cpu, with its tunables, and then takes it. It also locks the @related
 * CPUs, which share that clock: -EBUSY if a living daemon holds one. -ENOTSUP if the kernel has no
 * userspace governor. A failure leaves no record.
 */
int machine_take_governor(struct machine *machine, unsigned cpu, const cpu_set_t *related,
			  struct error *err);

/* The same with the governor @name. A clock that has that governor already keeps its tunables. */
int machine_set_governor(struct machine *machine, unsigned cpu, const cpu_set_t *related,
			 const char *name, struct error *err);

/* Puts back the governor of the CPUs @related, and keeps their locks. */
int machine_give_back_governor(struct machine *machine, const cpu_set_t *related,
			       struct error *err);

/* The first records the fair server's runtime on @cpus and sets it to 0; the second undoes that. */
int machine_set_fair_server_aside(struct machine *machine, const cpu_set_t *cpus,
				  struct error *err);
int machine_restore_fair_server(struct machine *machine, const cpu_set_t *cpus, struct error *err);

/*
 * The first records the PM QoS limits of @cpus, which need not be managed, and lowers them to
 * @limit_ns: -EBUSY if another daemon has set one. The second undoes that, also after a failure.
 */
int machine_limit_idle_states(struct machine *machine, const cpu_set_t *cpus, nsec_t limit_ns,
			      struct error *err);
int machine_restore_idle_limits(struct machine *machine, struct error *err);

/*
 * Turns the scheduler feature HRTICK_DL on, unless it is. Daemons share that setting, and the last
 * to let go of it puts it back.
 */
int machine_hold_hrtick(struct machine *machine, struct error *err);
int machine_restore_hrtick(struct machine *machine, struct error *err);

/*
 * Records the class and affinity of the worker of task index @index, until it has them back.
 * Indices from MAX_TASKS on are for other threads.
 */
int machine_record_worker(struct machine *machine, unsigned index, const struct thread_state *state,
			  struct error *err);
void machine_forget_worker(struct machine *machine, unsigned index);

/*
 * Puts everything back, unlocks, and frees @machine. The caller's threads must have left
 * SCHED_DEADLINE. A setting that cannot be put back stays on record, and is an error.
 */
int machine_release(struct machine *machine, struct error *err);

/* Puts back what dead daemons left in @state_dir, and leaves living ones alone. */
int machine_recover(const char *state_dir, struct error *err);

/* Gives only the workers of dead daemons their class and affinity back, and changes no setting. */
int machine_recover_workers(const char *state_dir, struct error *err);
