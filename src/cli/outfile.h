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

/* Whether @path, which may be NULL, names the same regular file. */
bool outfile_is(const struct outfile *file, const char *path);

/* Two steps, so that a command loses no old contents until all of its files have opened. */
enum status outfile_open(struct outfile *file);
enum status outfile_empty(struct outfile *file);

/* Reports any error in writing since it was opened. */
enum status outfile_close(struct outfile *file);

/* Closes a file if it is still open, and removes it if it is new. */
void outfile_discard(struct outfile *file);
