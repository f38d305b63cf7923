// SPDX-License-Identifier: GPL-2.0-only
/* The rows that `mora status` and `mora top` show for CPUs and tasks. None ends its line. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

struct task_layout {
	int name_columns;
	bool wide; /* with its parameters and its releases */
};

void table_cpu_heading(FILE *out);

/* The busy share is that since @before, the same CPU in an earlier status, or NULL. */
void table_cpu_row(const json_t *cpu, const json_t *before, FILE *out);

/* What fits in @columns. */
struct task_layout table_fit_tasks(const json_t *tasks, int columns);

void table_task_heading(struct task_layout layout, FILE *out);
void table_task_row(const json_t *task, struct task_layout layout, FILE *out);
