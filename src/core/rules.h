// SPDX-License-Identifier: GPL-2.0-only
/* The paper's two rules, which derive the actual schedule from the offline one. */
#pragma once

#include "core/state.h"

/* Every live job that holds a CPU in the offline schedule runs on it, fast enough. */
void rule1_apply(struct engine *e, struct cluster *c);

/* How long a job that holds a CPU there could wait for its dispatch, and still fit its budget. */
nsec_t rule1_spare(const struct engine *e, const struct job *job);

/* Lends the CPUs that are still free to jobs that wait. */
void rule2_apply(struct engine *e, struct cluster *c);

/* Steps 3 to 5: the picojoules that a waiting job would save with @cpu until @until_ns. */
double rule2_saving(const struct engine *e, const struct cpu *cpu, const struct job *job,
		    nsec_t until_ns);

/* Brings a running job to top speed, unless it has no time left for the switch. */
void rule1_hurry(struct engine *e, struct cpu *cpu);
