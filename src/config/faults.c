// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>

#include "config/faults.h"

static bool keep(struct faults *faults, unsigned line, const char *cause)
{
	char *text;

	if (!faults->list)
		faults->list = calloc(MAX_FAULTS, sizeof(*faults->list));
	if (!faults->list)
		return false;
	if ((line ? asprintf(&text, "%s:%u: %s", faults->path, line, cause)
		  : asprintf(&text, "%s: %s", faults->path, cause)) < 0)
		return false;

	unsigned at = faults->kept++;

	for (; at && faults->list[at - 1].line > line; at--)
		faults->list[at] = faults->list[at - 1];
	faults->list[at] = (struct fault){ line, text };
	return true;
}

void faults_add(struct faults *faults, unsigned line, const char *format, ...)
{
	char cause[1024];
	va_list args;

	if (faults->count++ >= MAX_FAULTS)
		return;
	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	if (!keep(faults, line, cause))
		faults->out_of_memory = true;
}

int faults_result(const struct faults *faults)
{
	if (faults->out_of_memory)
		return -ENOMEM;
	return faults->count ? -EINVAL : 0;
}

void faults_print(const struct faults *faults, FILE *out)
{
	for (unsigned i = 0; i < faults->kept; i++)
		fprintf(out, "%s\n", faults->list[i].text);
	if (faults->count > faults->kept)
		fprintf(out, "%s: and %u more faults\n", faults->path,
			faults->count - faults->kept);
}

void faults_free(struct faults *faults)
{
	for (unsigned i = 0; i < faults->kept; i++)
		free(faults->list[i].text);
	free(faults->list);
}
