// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/outfile.h"

static enum status cannot_write(const struct outfile *file, enum status status)
{
	cli_fail(status, "cannot write %s: %s", file->path, strerror(errno));
	return status;
}

bool outfile_is(const struct outfile *file, const char *path)
{
	struct stat a, b;

	return path && stat(file->path, &a) == 0 && stat(path, &b) == 0 && S_ISREG(a.st_mode) &&
	       a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

enum status outfile_open(struct outfile *file)
{
	FILE *stream = fopen(file->path, "wxe");

	file->created = stream != NULL;
	if (!stream && errno == EEXIST)
		stream = fopen(file->path, "ae");
	file->stream = stream;
	return stream ? STATUS_OK : cannot_write(file, STATUS_BAD_INPUT);
}

enum status outfile_empty(struct outfile *file)
{
	/* EINVAL: it is a pipe or a device. */
	if (ftruncate(fileno(file->stream), 0) < 0 && errno != EINVAL)
		return cannot_write(file, STATUS_FAULT);
	return STATUS_OK;
}

enum status outfile_close(struct outfile *file)
{
	FILE *stream = file->stream;
	bool failed = ferror(stream);

	file->stream = NULL;
	if (fclose(stream) != 0)
		return cannot_write(file, STATUS_FAULT);
	return failed ? cli_fail(STATUS_FAULT, "cannot write all of %s", file->path) : STATUS_OK;
}

void outfile_discard(struct outfile *file)
{
	if (!file->stream)
		return;
	fclose(file->stream);
	file->stream = NULL;
	if (file->created)
		unlink(file->path);
}
