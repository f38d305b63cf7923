// SPDX-License-Identifier: GPL-2.0-only
/* The periodic and SCHED_DEADLINE threads of an rt-app file, as an ini file. */
#pragma once

#include <jansson.h>

#include "config/faults.h"

/*
 * @text comes from decode.h. Returns NULL with the cause in @faults, or an object with the text
 * "ini", the names of its "tasks", and "notes" on all that it cannot express: each has a "line",
 * a "thread", a "text", and whether the thread was "skipped".
 */
json_t *rtapp_import(const char *text, struct faults *faults);
