// SPDX-License-Identifier: GPL-2.0-only
/* When a job pauses on a shared clock. The planner's estimate follows this. Experiments chose it.
 */
#pragma once

/* A job pauses while the clock is above this multiple of its CPU's mean speed. */
#define PAUSE_ABOVE 1.05

/* It resumes at the latest when its worst case needs this part of the clock's speed. */
#define RESUME_AT 0.65
