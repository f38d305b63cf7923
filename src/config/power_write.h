// SPDX-License-Identifier: GPL-2.0-only
/* Writes the file of a power model, in version 2 of the format. */
#pragma once

#include <stdio.h>

#include "config/board.h"

/*
 * Writes @board, which has CPUs, so that it reads back the same, with its powers rounded to
 * microwatts. Each type of core is named after its first CPU.
 */
void power_file_write(const struct board *board, FILE *out);
