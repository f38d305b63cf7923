// SPDX-License-Identifier: GPL-2.0-only
/*
 * The `pace` policy: a job starts slowly, and speeds up only as far as its worst case demands.
 * All that it learns steers speeds alone. A wrong guess costs energy, never a deadline.
 */
#pragma once

#include "core/speed.h"

/* Prepares a task for the plan in force; what was learned of it stays. */
void pace_join(struct engine *e, struct job *job);

/* A task is granted the budget due at @due_ns. */
void pace_grant(struct job *job, nsec_t due_ns);

/* Notes the @work of a completed job, for pace_reflect(). */
void pace_note(struct engine *e, struct job *job, work_t work);

/* Learns from a few completed jobs. */
void pace_reflect(struct engine *e);

/*
 * Gives the job that holds @cpu in the offline schedule all the time that it may have, and sets the
 * CPU's floor. Returns whether the floor has changed.
 */
bool pace_stretch(struct engine *e, struct cpu *cpu);

/* Stretches the head of a cluster that steals slack by up to @room_ns, into the margin too. */
void pace_make_room(const struct engine *e, struct job *job, nsec_t room_ns);

/* The gear in which a cluster that steals slack would do the work that it expects. */
unsigned pace_due_gear(const struct cluster *c);

/* A job that waits in a cluster that steals slack gives back what its worst case does not need. */
void pace_trim(const struct engine *e, struct job *job);

/* How @job starts on @cpu, when it has @window_ns after a dispatch for its worst case. */
struct speed pace_speed(const struct engine *e, const struct cpu *cpu, const struct job *job,
			nsec_t window_ns);

/* The energy that @job is expected to save with @lent_ns beside its @own_ns, in picojoules. */
double pace_saving(const struct job *job, nsec_t own_ns, nsec_t lent_ns);
