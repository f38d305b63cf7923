// SPDX-License-Identifier: GPL-2.0-only
/*
 * A thread that sets one clock, since a write to cpufreq may sleep. It also takes the samples of
 * that policy: an ordinary thread that a worker preempts in mid-read would keep the policy's lock,
 * and hold up the next switch for as long as the worker runs.
 */
#pragma once

#include "config/config.h"
#include "platform/watch.h"

struct writer;

/* Sets the top level before it returns. The governor is ours, and @domain outlives the writer. */
int writer_start(const struct domain *domain, enum scheduling scheduling, struct writer **writer,
		 struct error *err);
void writer_stop(struct writer *writer);

/* Never blocks. Of requests that come during one switch, only the last is carried out. */
void writer_set(struct writer *writer, unsigned level, nsec_t due_ns);

/* By how much, in all, higher levels have come after their @due_ns. */
nsec_t writer_delay(const struct writer *writer);

/* While @hold is true, the top level stands in for every request. */
void writer_hold_top(struct writer *writer, bool hold);

/* Each writer_ask() is followed by a writer_collect(), which waits until @until_ns at most. */
void writer_ask(struct writer *writer, bool probe);
void writer_collect(struct writer *writer, nsec_t until_ns, struct sample *sample);

/* From a request until its frequency was in force. */
nsec_t writer_slowest_switch(const struct writer *writer);
