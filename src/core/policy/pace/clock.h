// SPDX-License-Identifier: GPL-2.0-only
/* What `pace` does about the other CPUs on a job's clock, which are called its neighbours. */
#pragma once

#include "core/policy/pace/state.h"

/*
 * For each OPP of @c, how many CPUs are expected to save energy if a job runs there and not at the
 * next OPP: its own, and the busy neighbours that need no more.
 */
void clock_count_payers(const struct cluster *c, float payers[MAX_OPPS]);

/* The part of the mean load of @c, as a frequency, that less loaded neighbours can take over. */
double clock_help_khz(const struct cluster *c);

/* Whether a job of @home, which is due to run at @level, would cost more on the idle @cpu. */
bool clock_is_too_high_to_pull(const struct cpu *cpu, const struct cluster *home, unsigned level);

/* These two are those of struct policy_ops. */
nsec_t clock_pause_time(const struct engine *e, const struct cpu *cpu, unsigned level);
nsec_t clock_loan_time(const struct engine *e, const struct cpu *cpu, const struct job *borrower);
