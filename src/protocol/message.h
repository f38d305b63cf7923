// SPDX-License-Identifier: MIT
/*
 * The socket protocol. On a SOCK_SEQPACKET connection the client sends one request and reads its
 * reply before the next. A connection holds at most one task, which ends when it is closed.
 *
 * Every version starts both messages with `version`, and its replies with the members up to
 * `reason`, so that a mismatch can be reported.
 */
#pragma once

#include <assert.h>
#include <stddef.h>
#include <stdint.h>

#define MORA_PROTOCOL_VERSION 1
#define MORA_SYSTEM_SOCKET "/run/mora/socket"
#define MORA_NAME_SIZE 64

/* The longest that the daemon looks for a safe instant at which a new task can join. */
#define MORA_JOIN_TIMEOUT_SEC 5

enum mora_request_type {
	MORA_REQUEST_HELLO = 1,
	MORA_REQUEST_ATTACH, /* `task.name`; the reply brings the page and the doorbell */
	MORA_REQUEST_CREATE, /* `task`; likewise */
	MORA_REQUEST_BIND, /* `bind`, once the page is mapped: names the worker, and starts jobs */
	MORA_REQUEST_STATUS, /* the reply brings a file of JSON */
	MORA_REQUEST_EVENTS, /* `events`; the reply brings a file of the daemon's struct event */
	MORA_REQUEST_WINDOW, /* `window`: the span of time that the statistics cover */
	MORA_REQUEST_NAMES,  /* the reply brings a file of JSON: task names by serial number */
};

#define MORA_WIRE_PERIODIC (1U << 0)
#define MORA_WIRE_EMULATED (1U << 1)
#define MORA_WIRE_HEAD_START (1U << 2)	/* the daemon fills in the page's `next` */
#define MORA_WIRE_PINNED (1U << 3)	/* in the reply to a bind: the daemon will pin the worker */
#define MORA_WIRE_SELF_TIMING (1U << 4) /* in a bind: the worker can time its own jobs */

/* In a create. The first says that the message is a struct mora_extended_request. */
#define MORA_WIRE_EXTENDED (1U << 5)
#define MORA_WIRE_RUN_EARLY (1U << 6)
#define MORA_WIRE_SKIP_LATE (1U << 7)

/*
 * In a create and a bind: the worker is an adopted thread. It belongs to a descendant of the
 * client's process and knows nothing of MORA. The client watches it from outside, and writes its
 * log (self_timing.h).
 */
#define MORA_WIRE_ADOPTED (1U << 8)

#define MORA_WIRE_LOCKS 8
#define MORA_LOCK_NAME_SIZE 32

struct mora_request {
	uint16_t version;
	uint16_t type;
	uint32_t flags;
	union {
		struct {
			char name[MORA_NAME_SIZE];
			int64_t wcet_ns;
			int64_t deadline_ns;
			int64_t period_ns;
			double energy_factor;
		} task;
		struct {
			int32_t tid;	   /* in the client's own PID namespace */
			uint32_t released; /* how many of the page's releases are served already */
			uint64_t number;   /* of the first job */
			int64_t first_ns;  /* the first release, with MORA_WIRE_PERIODIC */
			uint64_t count;	   /* of periodic jobs, or 0 for no limit */
			int32_t pid; /* with MORA_WIRE_ADOPTED: the thread's process, numbered as
					`tid` */
		} bind;
		struct {
			uint64_t from;
		} events;
		struct {
			int64_t from_ns;
			int64_t until_ns;
		} window;
		uint8_t padding[120];
	};
};

/*
 * A create for a task that has any of these, or one of the flags that follow MORA_WIRE_EXTENDED. A
 * daemon that predates them refuses the message for its size, and so cannot ignore them. A wcet_ns
 * of 0 with a miss_rate asks for a learned budget.
 */
struct mora_extended_request {
	struct mora_request request;
	int64_t jitter_ns;
	int64_t suspension_ns;
	double miss_rate;
	uint32_t nlocks;
	uint32_t unused;
	struct mora_wire_lock {
		char name[MORA_LOCK_NAME_SIZE];
		int64_t hold_ns;
		uint32_t count;
		uint32_t unused;
	} locks[MORA_WIRE_LOCKS];
};

static inline size_t mora_request_size(const struct mora_request *request)
{
	return request->type == MORA_REQUEST_CREATE && (request->flags & MORA_WIRE_EXTENDED)
		       ? sizeof(struct mora_extended_request)
		       : sizeof(struct mora_request);
}

struct mora_reply {
	uint16_t version;
	uint16_t error; /* an errno, or 0 */
	uint32_t flags;
	char reason[440];
	union {
		struct {
			int64_t deadline_ns;
			int64_t period_ns;
			uint32_t backlog;
			uint32_t unused;
			int64_t now_ns; /* on the client's clock, as the daemon reckons it; or 0 */
		} task;
		struct {
			uint64_t first;
			uint32_t size; /* of one event, in bytes */
		} events;
		uint8_t padding[64];
	};
};

static_assert(sizeof(struct mora_request) == 128, "the wire format is fixed");
static_assert(sizeof(struct mora_extended_request) == 544, "the wire format is fixed");
static_assert(sizeof(struct mora_reply) == 512, "the wire format is fixed");
