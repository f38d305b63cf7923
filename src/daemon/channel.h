// SPDX-License-Identifier: GPL-2.0-only
/* The daemon's end of a task's page and doorbell. Nothing read from the page is trusted. */
#pragma once

#include <stdbool.h>

#include "base/error.h"
#include "core/engine.h"
#include "protocol/page.h"

struct channel {
	struct mora_page *page;
	int page_fd; /* until channel_seal() */
	int doorbell;
	uint32_t backlog;

	/* Our own copies of the page's counters. */
	uint32_t taken; /* releases */
	uint32_t started;
	uint32_t completed;

	unsigned rings_left; /* before the doorbell counts as flooded */
	nsec_t refilled_ns;
};

/* What a client has done. */
struct news {
	bool completed;	    /* the job that was started; told once */
	nsec_t work_ns;	    /* of that job, within [0, MAX_PERIOD_NS] */
	nsec_t ends_ns;	    /* of that job, by the client's word, within [0, NEVER] */
	uint32_t pending;   /* releases not taken, at most the backlog */
	nsec_t released_ns; /* of the last of them, by the client's word, within [0, now] */
};

int channel_open(struct channel *c, uint32_t backlog, struct error *err);

/* Once the client has mapped the page: keeps it in memory, whatever the client then does. */
int channel_seal(struct channel *c, struct error *err);

/* Also for a channel that failed to open. */
void channel_free(struct channel *c);

/* The rest is for the dispatcher, and never blocks. */

/* Returns false if the page holds what no client could have written. */
bool channel_read(struct channel *c, nsec_t now_ns, struct news *news);

/* Notes a ring of the doorbell. Returns false once there are far more than jobs account for. */
bool channel_note_ring(struct channel *c, nsec_t now_ns);

/* Asks for a ring at the next release. Read the channel afterwards. */
void channel_listen(struct channel *c);

struct job_start {
	uint64_t number;
	nsec_t release_ns;
	nsec_t deadline_ns;
	uint32_t faults; /* of the job before it */
	unsigned cpu_id;
};

void channel_start_job(struct channel *c, const struct job_start *job);

/* As the page has them; all 0 to withdraw them. */
struct terms {
	nsec_t silent_ns;
	struct earning earning;
};

/* Read the channel afterwards. */
void channel_offer(struct channel *c, const struct terms *terms);

/* Returns whether the client still waited for that, as it may if @emulated. */
bool channel_finish_job(struct channel *c, bool emulated);

void channel_close(struct channel *c, enum mora_closure closure);
