// SPDX-License-Identifier: GPL-2.0-only
/*
 * Where the plan has a margin, a job whose budget has run out goes on for that long, since a stall
 * may have cost it as much. It gets only time that the CPU's rightful job can make up at top speed.
 */
#pragma once

#include "core/state.h"

/* Gives CPUs to the strays that have some grace left, and takes them back. Rule 1 comes after. */
void grace_apply(struct engine *e, struct cluster *c);
