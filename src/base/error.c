// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"

void error_format(struct error *err, int errnum, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(err->text, sizeof(err->text), format, args);
	va_end(args);

	if (errnum) {
		size_t len = strlen(err->text);

		snprintf(err->text + len, sizeof(err->text) - len, ": %s", strerror(errnum));
	}
}
