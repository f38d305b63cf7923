// SPDX-License-Identifier: GPL-2.0-only
/*
 * The core has one job of a task at a time. Those that wait behind it at the end of a run, or that
 * the daemon drops, are counted but have no event. This adds their misses to the events of
 * periodic tasks, so that a run's files mark every miss that its summary counts.
 */
#pragma once

#include <jansson.h>

#include "core/event.h"
#include "core/model.h"

/* @model must outlive it. Returns NULL if memory is short. */
struct backlog *backlog_create(const struct model *model, bool admitted, struct event_sink sink);
void backlog_destroy(struct backlog *backlog);

/* Passes @event on to the sink, after the misses of any jobs that it shows to have been dropped. */
void backlog_take(struct backlog *backlog, const struct event *event);

/* Passes on the misses that @summary counts beyond those so far, in the order of their deadlines.
 */
void backlog_finish(struct backlog *backlog, const json_t *summary);
