// SPDX-License-Identifier: GPL-2.0-only
/*
 * Stops the workers of paused jobs (core/sched/yield.h). Such a worker is an ordinary thread, and
 * its CPU is idle, so it would run on there. It is therefore moved to the CPU of the job that it
 * waits for, where it is preempted like any other. Its next dispatch pins it to its own CPU again.
 */
#pragma once

#include "daemon/rt/cpu_state.h"
#include "daemon/rt/jobs.h"

/* Call this once the CPUs have their workers. */
void paused_jobs_place(const struct jobs *jobs, const struct cpus *cpus);
