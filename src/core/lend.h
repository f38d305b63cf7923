// SPDX-License-Identifier: GPL-2.0-only
/*
 * Rule 2 across the clusters that steal slack: an idle CPU runs a job that waits on another of its
 * type. The job keeps its place at home, and Rule 1 ends the loan on either CPU, so it only gains.
 */
#pragma once

#include "core/state.h"

/* Before a decision: what the guests have done by now is slack for their own clusters. */
void lend_settle(struct engine *e);

/* After the clusters have decided. */
void lend_idle_cpus(struct engine *e);
