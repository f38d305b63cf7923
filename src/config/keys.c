// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>

#include "config/keys.h"
#include "config/text.h"
#include "config/value.h"

const char *const section_names[] = { "platform", "scheduler", "limits", "task", NULL };

/* These become booleans, in this order. */
static const char *const admission_names[] = { "on", "off", NULL };
static const char *const arrival_names[] = { "sporadic", "periodic", NULL };
static const char *const early_names[] = { "hold", "run", NULL };
static const char *const late_names[] = { "run", "skip", NULL };
static const char *const thread_class_names[] = { "any", "realtime", NULL };

#define KEY(section, name, type, fallback, min, max)                            \
	{                                                                       \
		SECTION_##section, VALUE_##type, name, fallback, min, max, NULL \
	}
#define CHOICE(section, name, fallback, choices)                               \
	{                                                                      \
		SECTION_##section, VALUE_CHOICE, name, fallback, 0, 0, choices \
	}

const struct key config_keys[KEY_COUNT] = {
	[KEY_CPUS] = KEY(PLATFORM, "cpus", LIST, NULL, 0, 0),
	[KEY_BACKEND] = CHOICE(PLATFORM, "backend", "auto", backend_names),
	[KEY_PROCESSOR] = KEY(PLATFORM, "processor", TEXT, "auto", 0, 0),
	[KEY_OVERHEAD] = KEY(PLATFORM, "overhead", DURATION, "auto", 0, NSEC_PER_SEC),
	[KEY_SWITCH_LATENCY] = KEY(PLATFORM, "switch_latency", DURATION, "auto", 0, NSEC_PER_SEC),
	[KEY_DOMAINS] = KEY(PLATFORM, "domains", LIST, NULL, 0, 0),

	[KEY_PRIORITY] = CHOICE(SCHEDULER, "priority", "edf", priority_names),
	[KEY_POLICY] = CHOICE(SCHEDULER, "policy", "mora", policy_names),
	[KEY_PLACEMENT] = CHOICE(SCHEDULER, "placement", "auto", placement_names),
	[KEY_DISPATCH] = CHOICE(SCHEDULER, "dispatch", "auto", dispatch_names),
	[KEY_OFFLINE_SPEED] = KEY(SCHEDULER, "offline_speed", POSITIVE_REAL, "auto", 0, 1),
	[KEY_MARGIN] = KEY(SCHEDULER, "margin", DURATION, "0", 0, NSEC_PER_SEC),
	[KEY_SLEEP] = CHOICE(SCHEDULER, "sleep", "auto", sleep_names),
	[KEY_ADMISSION] = CHOICE(SCHEDULER, "admission", "on", admission_names),
	[KEY_SCHEDULING] = CHOICE(SCHEDULER, "scheduling", "auto", scheduling_names),

	[KEY_CLIENTS] = KEY(LIMITS, "clients", COUNT, "1024", 1, 65536),
	[KEY_CLIENTS_PER_USER] = KEY(LIMITS, "clients_per_user", COUNT, "256", 1, 65536),
	[KEY_TASKS_PER_USER] = KEY(LIMITS, "tasks_per_user", COUNT, "1024", 0, MAX_TASKS),
	[KEY_USER_SHARE] = KEY(LIMITS, "user_share", REAL, "1.0", 0, 1),
	[KEY_BACKLOG] = KEY(LIMITS, "backlog", COUNT, "64", 1, 65536),

	[KEY_WCET] = KEY(TASK, "wcet", DURATION, NULL, 1, MAX_PERIOD_NS),
	[KEY_DEADLINE] = KEY(TASK, "deadline", DURATION, NULL, 1, MAX_PERIOD_NS),
	[KEY_PERIOD] = KEY(TASK, "period", DURATION, NULL, MIN_PERIOD_NS, MAX_PERIOD_NS),
	[KEY_ENERGY_FACTOR] = KEY(TASK, "energy_factor", POSITIVE_REAL, "1.0", 0, 100),
	[KEY_ARRIVAL] = CHOICE(TASK, "arrival", "sporadic", arrival_names),
	[KEY_JITTER] = KEY(TASK, "jitter", DURATION, "0", 0, MAX_PERIOD_NS),
	[KEY_EARLY] = CHOICE(TASK, "early", "hold", early_names),
	[KEY_LATE] = CHOICE(TASK, "late", "run", late_names),
	[KEY_LOCKS] = KEY(TASK, "locks", LIST, NULL, 0, 0),
	[KEY_SUSPENSION] = KEY(TASK, "suspension", DURATION, "0", 0, MAX_PERIOD_NS),
	[KEY_MISS_RATE] = KEY(TASK, "miss_rate", PERCENTAGE, NULL, 0, 50),
	[KEY_THREAD] = KEY(TASK, "thread", TEXT, NULL, 0, 0),
	[KEY_THREAD_CLASS] = CHOICE(TASK, "thread_class", "any", thread_class_names),
	[KEY_USER] = KEY(TASK, "user", TEXT, NULL, 0, 0),
	[KEY_GROUP] = KEY(TASK, "group", TEXT, NULL, 0, 0),
	[KEY_ACTUAL] = KEY(TASK, "actual", LIST, NULL, 0, MAX_PERIOD_NS),
	[KEY_ACTUAL_FILE] = KEY(TASK, "actual_file", TEXT, NULL, 0, 0),
	[KEY_OFFSET] = KEY(TASK, "offset", DURATION, "0", 0, 3600 * NSEC_PER_SEC),
};

enum key_id key_find(const char *name)
{
	enum key_id id = 0;

	while (id < KEY_COUNT && strcasecmp(name, config_keys[id].name) != 0)
		id++;
	return id;
}

void key_names(enum section section, const char *names[KEY_COUNT + 1])
{
	for (enum key_id id = 0; id < KEY_COUNT; id++)
		if (config_keys[id].section == section)
			*names++ = config_keys[id].name;
	*names = NULL;
}

int key_check(enum key_id id, const struct value *value, struct error *err)
{
	const struct key *key = &config_keys[id];
	bool open = key->type == VALUE_POSITIVE_REAL;

	if (key->type == VALUE_DURATION)
		return check_duration(value->ns, key->min, key->max, err);
	if (key->type == VALUE_PERCENTAGE)
		return value->real > 0 && value->real <= (double)key->max / 100
			       ? 0
			       : error_set(
					 err, -EINVAL,
					 "%.15g%% is out of range: it must be above 0%% and at most %" PRId64
					 "%%",
					 100 * value->real, key->max);
	if ((open ? value->real > 0 : value->real >= (double)key->min) &&
	    value->real <= (double)key->max)
		return 0;
	return error_set(err, -EINVAL,
			 "%.15g is out of range: it must be %s %" PRId64 " and at most %" PRId64,
			 value->real, open ? "above" : "at least", key->min, key->max);
}

static bool is_auto(const char *text)
{
	return text && strcasecmp(text, "auto") == 0;
}

static int parse(enum key_id id, const char *text, struct value *value, struct error *err)
{
	const struct key *key = &config_keys[id];

	if (key->type == VALUE_CHOICE)
		return parse_choice(text, key->choices, &value->choice, err);
	bool allows_auto = is_auto(key->fallback) || id == KEY_WCET;

	value->automatic = allows_auto && is_auto(text);
	if (value->automatic || key->type == VALUE_TEXT || key->type == VALUE_LIST)
		return 0;
	if (is_auto(key->fallback) && !strpbrk(text, "0123456789"))
		return error_set(err, -EINVAL, "'%s' is neither auto nor a %s", EXCERPT(text),
				 key->type == VALUE_DURATION ? "duration" : "number");
	if (key->type == VALUE_COUNT)
		return parse_unsigned(text, key->min, key->max, &value->count, err);

	int ret;

	if (key->type == VALUE_DURATION)
		ret = parse_duration(text, &value->ns, err);
	else if (key->type == VALUE_PERCENTAGE)
		ret = parse_percentage(text, &value->real, err);
	else
		ret = parse_real(text, &value->real, err);

	return ret < 0 ? ret : key_check(id, value, err);
}

int key_parse(enum key_id id, char *text, struct value *value, struct error *err)
{
	enum value_type type = config_keys[id].type;
	int ret = *text ? parse(id, text, value, err)
			: error_set(err, -EINVAL, "the value is missing");

	value->valid = ret == 0;
	if (value->valid && (type == VALUE_TEXT || type == VALUE_LIST))
		value->text = text;
	return ret;
}

void key_defaults(enum section section, struct value values[KEY_COUNT])
{
	for (enum key_id id = 0; id < KEY_COUNT; id++) {
		const struct key *key = &config_keys[id];
		struct error err;

		if (key->section != section)
			continue;
		values[id] = (struct value){ .ns = 0 };
		values[id].valid =
			key->fallback && parse(id, key->fallback, &values[id], &err) == 0;
	}
}
