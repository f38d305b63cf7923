// SPDX-License-Identifier: GPL-2.0-only
/*
 * What a power model's file describes: a whole board, or only one type of core. The files of
 * etc/boards are compiled in, so that their names work wherever the programs are.
 */
#pragma once

#include "base/error.h"
#include "core/model.h"

/* How a figure is known. */
enum basis {
	BASIS_UNSTATED,
	BASIS_MEASURED,
	BASIS_DECLARED, /* by the chip's maker, as in a device tree */
	BASIS_DERIVED,	/* from measured or declared figures */
	BASIS_ASSUMED,
};

/* The groups of figures whose basis a file can state. */
enum figure {
	FIGURE_FREQUENCIES,
	FIGURE_CAPACITY,
	FIGURE_POWER,
	FIGURE_SWITCH_LATENCY,
	FIGURE_IDLE_STATES,
	FIGURE_SLEEP_POWER,
	FIGURE_COUNT,
};

/* As a file spells them; each list ends with NULL. */
extern const char *const basis_names[];
extern const char *const figure_names[];

#define BOARD_TEXT_SIZE 256

struct board {
	char name[PROCESSOR_NAME_SIZE];
	char description[BOARD_TEXT_SIZE];
	char source[BOARD_TEXT_SIZE];
	char compatible[BOARD_TEXT_SIZE]; /* device-tree strings, separated by blanks */
	struct {
		enum basis basis;
		char note[BOARD_TEXT_SIZE];
	} figures[FIGURE_COUNT];

	/*
	 * The CPUs, clocks, types of core and switch latency. A model of one type of core has only
	 * that type, and no CPU.
	 */
	struct platform platform;
};

/* The built-in boards and their files, in the same order. Each list ends with NULL. */
extern const char *const builtin_board_names[];
extern const char *const builtin_board_texts[];

/* Whether @board lists the device-tree string @compatible. */
bool board_is_compatible(const struct board *board, const char *compatible);

/* Copies the type of core of @board; fails if it has several. */
int board_only_type(const struct board *board, struct processor *type, struct error *err);
