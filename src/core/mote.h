// SPDX-License-Identifier: GPL-2.0-only
/*
 * MOTE: a job may keep its CPU in the offline schedule for as long as no other job can come to
 * need it. Nobody waits during that time, so every other job runs just as it would have.
 */
#pragma once

#include "core/state.h"

/* The latest instant to which @job, which holds a CPU there, may stretch; at least its end. */
nsec_t mote_limit(const struct engine *e, const struct job *job);

/* Lowers the offline speed of @job, just dispatched there, as far as that limit allows. */
void mote_apply(const struct engine *e, struct job *job);
