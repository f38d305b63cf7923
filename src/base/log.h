// SPDX-License-Identifier: GPL-2.0-only
/* The daemon's log: the journal, with fields, under systemd; else standard error. It may block. */
#pragma once

#include <syslog.h>

/*
 * @priority is one of syslog's. @event becomes the field MORA_EVENT, a word such as "overrun",
 * and @task, unless NULL, MORA_TASK.
 */
void log_event(int priority, const char *event, const char *task, const char *format, ...)
	__attribute__((format(printf, 4, 5)));

#define log_info(event, ...) log_event(LOG_INFO, event, NULL, __VA_ARGS__)
#define log_warning(event, ...) log_event(LOG_WARNING, event, NULL, __VA_ARGS__)
#define log_error(event, ...) log_event(LOG_ERR, event, NULL, __VA_ARGS__)
