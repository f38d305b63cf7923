// SPDX-License-Identifier: GPL-2.0-only
/*
 * Power models: those built in, and a user's file. Their capacities compare models with each
 * other; a platform scales them so that its fastest type has FULL_CAPACITY.
 */
#pragma once

#include "base/error.h"
#include "config/board.h"
#include "config/faults.h"

/* The names of the built-in models, and a final NULL. */
extern const char *const builtin_processor_names[];

/* In any letter case; NULL if there is none of that name. */
const struct processor *builtin_processor(const char *name);

/* The board builtin_board_names[@index]. Returns 0 or -ENOMEM. */
int builtin_board_load(unsigned index, struct board *board);

/*
 * A built-in model or board by its name, or the file at @faults->path; if that is NULL, no file is
 * opened. Returns -ENOENT with the cause in @hint if there is neither, else faults_result().
 */
int power_model_load(const char *name, struct board *board, struct faults *faults,
		     struct error *hint);

/* As power_model_load(), for a name or a path from a command line. Returns 0, -EINVAL or -ENOMEM.
 */
int board_load(const char *name, struct board *board, struct error *err);

/* As board_load(), for a machine with one type of core: the capacity is FULL_CAPACITY. */
int processor_load(const char *name, struct processor *processor, struct error *err);
