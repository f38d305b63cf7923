// SPDX-License-Identifier: GPL-2.0-only
/*
 * Rule 2 across the clusters that steal slack: an idle CPU pulls a job that waits on another CPU of
 * its type. The job keeps its budget in its own cluster, and Rule 1 ends the pull as soon as either
 * CPU is needed for it or for another job. So the job can only gain.
 */
#pragma once

#include "core/policy/policy.h"
#include "core/state.h"

/* Before the clusters decide: the work that pulled jobs have done becomes slack at home. */
void pull_settle(struct engine *e);

/* Runs the job of @pull on @cpu, in place of any job there. */
void pull_dispatch(const struct engine *e, struct cpu *cpu, struct pull pull);

/* After the clusters have decided: gives each idle CPU the job that the policy picks for it. */
void pull_to_idle_cpus(struct engine *e);
