// SPDX-License-Identifier: GPL-2.0-only
/* A function that can fail returns 0 or -errno, and words the cause in a struct error. */
#pragma once

#include <errno.h>

/* The exit statuses of mora and morad. */
enum status {
	STATUS_OK = 0,
	STATUS_UNSCHEDULABLE = 1, /* not admitted, or a deadline was missed */
	STATUS_BAD_INPUT = 2,
	STATUS_FAULT = 3,
};

struct error {
	char text[512];
};

void error_format(struct error *err, int errnum, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Words the cause and yields @code, a negative errno. */
#define error_set(err, code, ...) (error_format(err, 0, __VA_ARGS__), (code))

/* Words what failed, adds the system's reason from errno, and yields -errno. */
#define error_errno(err, ...)                           \
	({                                              \
		int code_ = -errno;                     \
		error_format(err, -code_, __VA_ARGS__); \
		code_ < 0 ? code_ : -EIO;               \
	})
