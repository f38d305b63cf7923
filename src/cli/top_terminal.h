// SPDX-License-Identifier: GPL-2.0-only
/* The whole terminal, given back as it was on exit, on a fatal signal, and while suspended. */
#pragma once

#include "base/error.h"
#include "core/units.h"

/* What terminal_wait() returns beside a character. */
enum {
	KEY_TIMEOUT = 256,
	KEY_REDRAW, /* it was resized, or we were resumed */
	KEY_CLOSED,
	KEY_UP,
	KEY_DOWN,
	KEY_PAGE_UP,
	KEY_PAGE_DOWN,
	KEY_HOME,
	KEY_END,
};

struct terminal_size {
	int rows;
	int columns;
};

/* Takes the terminal on standard input and output. Lines then do not wrap. */
int terminal_open(struct error *err);
void terminal_close(void);

struct terminal_size terminal_size(void);

/* The next key, waiting no later than @until_ns. */
int terminal_wait(nsec_t until_ns);
