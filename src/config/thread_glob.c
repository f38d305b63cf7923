// SPDX-License-Identifier: GPL-2.0-only
#include <fnmatch.h>
#include <string.h>

#include "config/text.h"
#include "config/thread_glob.h"

/* The last byte of the bracket expression that opens at @open, or @open if it is not closed. */
static const char *end_of_brackets(const char *open)
{
	const char *at = open + 1 + (open[1] == '!' || open[1] == '^');

	for (const char *first = at; *at && (*at != ']' || at == first); at++) {
		const char *end_of_class = strncmp(at, "[:", 2) ? NULL : strstr(at, ":]");

		if (end_of_class)
			at = end_of_class + 1;
	}
	return *at ? at : open;
}

/* The length of the shortest name that @glob matches. */
static size_t shortest_match(const char *glob)
{
	size_t length = 0;

	for (const char *at = glob; *at; at++) {
		length += *at != '*';
		if (*at == '[')
			at = end_of_brackets(at);
		else if (*at == '\\' && at[1])
			at++;
	}
	return length;
}

int thread_glob_check(const char *glob, struct error *err)
{
	if (shortest_match(glob) >= THREAD_NAME_SIZE)
		return error_set(
			err, -EINVAL,
			"'%s' matches no thread, since Linux keeps only the first %d bytes of a thread's name",
			EXCERPT(glob), THREAD_NAME_SIZE - 1);
	return check_name(glob, THREAD_GLOB_SIZE, err);
}

bool thread_glob_matches(const char *glob, const char *name)
{
	return fnmatch(glob, name, 0) == 0;
}

void thread_glob_of_name(const char *name, char glob[THREAD_GLOB_SIZE])
{
	size_t length = strnlen(name, THREAD_NAME_SIZE - 1);

	for (size_t i = 0; i < length; i++) {
		bool is_outer_space = name[i] == ' ' && (i == 0 || i + 1 == length);

		if (strchr("*?[\\", name[i]))
			*glob++ = '\\';
		*glob++ = (char)(name[i] < ' ' || name[i] > '~' || is_outer_space ? '?' : name[i]);
	}
	if (length == 0)
		*glob++ = '*';
	*glob = '\0';
}
