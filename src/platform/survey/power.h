// SPDX-License-Identifier: GPL-2.0-only
/* Power figures for a machine's real frequencies. Each fills in the name and powers of @type. */
#pragma once

#include <stdbool.h>

#include "config/board.h"

/*
 * From @model, by interpolation. A model that ends below the top frequency of @type is first
 * stretched so that the top levels meet, and the name says so.
 */
void power_from_model(struct processor *type, const struct processor *model);

/* From the kernel's energy model of @cpu; false if it has none. */
bool power_from_kernel(struct processor *type, unsigned cpu);

/* Finds the built-in board with which the root of the device tree is compatible, if there is one.
 */
bool power_recognise_board(struct board *board);

/* From the model that @board has for @cpu; false if it has no such CPU. */
bool power_from_board(struct processor *type, const struct board *board, unsigned cpu);

/* From the estimate that docs/machine.md states. */
#define ESTIMATE_NAME "estimate"
void power_estimate(struct processor *type);
