// SPDX-License-Identifier: GPL-2.0-only
/* The one table of the ini file's keys. It drives parsing, defaults, ranges and messages. */
#pragma once

#include "base/error.h"
#include "config/settings.h"
#include "core/model.h"

enum section {
	SECTION_PLATFORM,
	SECTION_SCHEDULER,
	SECTION_LIMITS,
	SECTION_TASK,
	SECTION_COUNT,
};

/* Ends with NULL. */
extern const char *const section_names[];

enum key_id {
	KEY_CPUS,
	KEY_BACKEND,
	KEY_PROCESSOR,
	KEY_OVERHEAD,
	KEY_SWITCH_LATENCY,
	KEY_DOMAINS,
	KEY_PRIORITY,
	KEY_POLICY,
	KEY_PLACEMENT,
	KEY_DISPATCH,
	KEY_OFFLINE_SPEED,
	KEY_MARGIN,
	KEY_SLEEP,
	KEY_ADMISSION,
	KEY_SCHEDULING,
	KEY_CLIENTS,
	KEY_CLIENTS_PER_USER,
	KEY_TASKS_PER_USER,
	KEY_USER_SHARE,
	KEY_BACKLOG,
	KEY_WCET,
	KEY_DEADLINE,
	KEY_PERIOD,
	KEY_ENERGY_FACTOR,
	KEY_ARRIVAL,
	KEY_JITTER,
	KEY_EARLY,
	KEY_LATE,
	KEY_LOCKS,
	KEY_SUSPENSION,
	KEY_MISS_RATE,
	KEY_THREAD,
	KEY_THREAD_CLASS,
	KEY_USER,
	KEY_GROUP,
	KEY_ACTUAL,
	KEY_ACTUAL_FILE,
	KEY_OFFSET,
	KEY_COUNT,
};

enum value_type {
	VALUE_CHOICE,
	VALUE_DURATION,
	VALUE_COUNT,
	VALUE_REAL,
	VALUE_POSITIVE_REAL, /* its minimum, 0, is excluded */
	VALUE_PERCENTAGE,    /* likewise; it is written with a %, and stored as a fraction of 1 */
	VALUE_TEXT,	     /* these two are parsed once the keys that they depend on are known */
	VALUE_LIST,
};

struct key {
	enum section section;
	enum value_type type;
	const char *name;
	const char *fallback; /* the default, if it is a constant; "auto" also allows that word */
	int64_t min, max;
	const char *const *choices;
};

extern const struct key config_keys[KEY_COUNT];

struct value {
	unsigned line; /* 0: not in the file */
	bool valid;    /* parsed, from the file or from the default */
	bool automatic;
	union {
		unsigned choice;
		nsec_t ns;
		uint64_t count;
		double real;
		char *text; /* NULL unless it is in the file */
	};
};

/* The key of that name, in any letter case and any section; or KEY_COUNT. */
enum key_id key_find(const char *name);

/* Fills @names with the keys of @section and a NULL. */
void key_names(enum section section, const char *names[KEY_COUNT + 1]);

/* Sets the values of the keys of @section to their defaults. */
void key_defaults(enum section section, struct value values[KEY_COUNT]);

/* Parses @text as a value of the key @id. A VALUE_TEXT or VALUE_LIST points into @text. */
int key_parse(enum key_id id, char *text, struct value *value, struct error *err);

/* Checks that a duration or a real number is within the key's range. */
int key_check(enum key_id id, const struct value *value, struct error *err);
