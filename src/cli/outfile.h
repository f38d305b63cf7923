// SPDX-License-Identifier: GPL-2.0-only
/* Files that a command writes. The calls that return a status have said what went wrong. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "base/error.h"

struct outfile {
	const char *path; /* NULL where none is wanted */
	FILE *stream;
	bool created;
};

/*
 * Opens and empties all of the files, or changes none. It refuses a file that is named twice, or
 * that is @input, which may be NULL.
 */
enum status outfiles_open(struct outfile *files, size_t count, const char *input);

/* Reports any error in writing since it was opened. */
enum status outfile_close(struct outfile *file);

/* Closes a file if it is still open, and removes it if it is new. */
void outfile_discard(struct outfile *file);
