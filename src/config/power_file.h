// SPDX-License-Identifier: GPL-2.0-only
/*
 * The file of a power model, as mora.ini(5) describes it. Version 1 has [model] and [levels], for
 * one type of core. Version 2 adds [basis] and [idle NAME], and for a whole board a [core NAME] for
 * each type of core in place of [levels].
 */
#pragma once

#include "config/board.h"
#include "config/faults.h"

/* Parses @text, which comes from decode_file(), and overwrites it as it goes. */
void power_file_parse(char *text, struct board *board, struct faults *faults);
