// SPDX-License-Identifier: GPL-2.0-only
/*
 * One run of `mora compare`: the tasks under one of Linux's governors or one of our policies, and
 * the energy that they use. Whatever a run returns, it has given the machine back. A call that
 * returns a failure has printed the reason, unless a stop signal was the reason.
 */
#pragma once

#include "cli/task_run.h"
#include "platform/meter/power_meter.h"
#include "platform/survey/survey.h"
#include "report/comparison.h"

/* What all runs share. */
struct compare_setup {
	struct task_run common;
	struct survey survey;	   /* without cpufreq, the policies run on emulated clocks */
	struct power_meter *meter; /* NULL if the energy is to be modelled */
	nsec_t reserve_ns;	   /* as in struct compare_clients */
	sigset_t stop_signals;	   /* the caller has blocked them */
	int stop_signal;	   /* the one that has ended a run, or 0 */
};

/*
 * Both add a run to @row, whose name is that of the governor or the policy. A governor's threads
 * are SCHED_DEADLINE if it @prefers_deadline, unless the ini file or the machine rules that out.
 */
enum status compare_run_governor(struct compare_setup *setup, struct comparison_row *row,
				 bool prefers_deadline);
enum status compare_run_policy(struct compare_setup *setup, struct comparison_row *row);

/*
 * Tries the governor @name on every managed clock, and puts the old ones back. Returns -ENOTSUP if
 * the kernel lacks it, and else what machine_claim() does.
 */
int compare_try_governor(const struct compare_setup *setup, const char *name, struct error *err);
