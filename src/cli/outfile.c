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

static bool same_regular_file(const char *path, const char *other)
{
	struct stat a, b;

	return other && stat(path, &a) == 0 && stat(other, &b) == 0 && S_ISREG(a.st_mode) &&
	       a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static enum status open_unchanged(struct outfile *file)
{
	file->stream = fopen(file->path, "wxe");
	file->created = file->stream != NULL;
	if (!file->stream && errno == EEXIST)
		file->stream = fopen(file->path, "ae");
	return file->stream ? STATUS_OK : cannot_write(file, STATUS_BAD_INPUT);
}

static enum status open_distinct(struct outfile *files, size_t index, const char *input)
{
	const char *path = files[index].path;

	if (same_regular_file(path, input))
		return cli_fail(STATUS_BAD_INPUT, "cannot write %s: it is the input", path);
	for (size_t i = 0; i < index; i++)
		if (same_regular_file(path, files[i].path))
			return cli_fail(STATUS_BAD_INPUT, "%s is named for two outputs", path);
	return open_unchanged(&files[index]);
}

static enum status empty(struct outfile *file)
{
	/* EINVAL: it is a pipe or a device. */
	if (ftruncate(fileno(file->stream), 0) < 0 && errno != EINVAL)
		return cannot_write(file, STATUS_FAULT);
	return STATUS_OK;
}

enum status outfiles_open(struct outfile *files, size_t count, const char *input)
{
	enum status status = STATUS_OK;

	for (size_t i = 0; i < count && status == STATUS_OK; i++)
		if (files[i].path)
			status = open_distinct(files, i, input);
	for (size_t i = 0; i < count && status == STATUS_OK; i++)
		if (files[i].stream)
			status = empty(&files[i]);
	for (size_t i = 0; i < count && status != STATUS_OK; i++)
		outfile_discard(&files[i]);
	return status;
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
