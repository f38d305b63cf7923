// SPDX-License-Identifier: GPL-2.0-only
/* The screen of mora top. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "cli/top_terminal.h"

struct view {
	json_t *status;
	json_t *before;	   /* the status before that, or NULL */
	struct error lost; /* why the daemon does not answer; empty while it does */

	/* The rest starts as zeros, and is the view's own. */
	size_t order;
	int first_task;
	int task_rows; /* that fit */
	struct terminal_size size;
	int row;    /* that is being drawn, from 1 */
	FILE *line; /* writes its text */
	char text[1024];
};

/* Returns 0 or -errno. */
int view_draw(struct view *view, struct error *err);

/* Scrolls or sorts. */
void view_press(struct view *view, int key);
