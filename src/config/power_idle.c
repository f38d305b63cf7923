// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "config/power_idle.h"
#include "config/power_level.h"
#include "config/value.h"

const char *const idle_key_names[] = { "cores",		 "scope",
				       "entry_latency",	 "exit_latency",
				       "wakeup_latency", "min_residency",
				       "power",		 NULL };

static const char *const scope_names[] = { "core", "domain", NULL };

int idle_section_read(struct idle_section *section, enum idle_key key, char *text,
		      struct error *err)
{
	unsigned scope;
	int64_t uw;

	switch (key) {
	case IDLE_CORES:
		section->cores = text;
		return 0;
	case IDLE_SCOPE:
		if (parse_choice(text, scope_names, &scope, err) < 0)
			return -EINVAL;
		section->state.whole_domain = scope;
		return 0;
	case IDLE_POWER:
		if (parse_power(text, &uw, err) < 0)
			return -EINVAL;
		section->state.has_power = true;
		section->state.power_mw = (double)uw / 1000;
		return 0;
	default:
		if (parse_duration(text, &section->times_ns[key], err) < 0)
			return -EINVAL;
		return check_duration(section->times_ns[key], 0, NSEC_PER_SEC, err);
	}
}

int idle_section_apply(const struct idle_section *section, struct processor *type,
		       struct error *err)
{
	struct idle_state state = section->state;
	const nsec_t *ns = section->times_ns;

	if (!section->has_key[IDLE_EXIT_LATENCY] || !section->has_key[IDLE_MIN_RESIDENCY])
		return error_set(err, -EINVAL, "it needs an exit_latency and a min_residency");
	for (unsigned i = 0; state.has_power && i < type->nlevels; i++)
		if (state.power_mw > type->levels[i].idle_mw)
			return error_set(err, -EINVAL,
					 "its power exceeds the idle power of %s at %u MHz, %g mW",
					 type->name, type->levels[i].freq_khz / 1000,
					 type->levels[i].idle_mw);

	/* As in Linux: a wake-up may come just when the CPU has begun to enter the state. */
	state.latency_ns = section->has_key[IDLE_WAKEUP_LATENCY]
				   ? ns[IDLE_WAKEUP_LATENCY]
				   : ns[IDLE_ENTRY_LATENCY] + ns[IDLE_EXIT_LATENCY];
	state.residency_ns = ns[IDLE_MIN_RESIDENCY];

	for (unsigned i = 0; i < type->nidle_states; i++)
		if (strcmp(type->idle_states[i].name, state.name) == 0)
			return error_set(err, -EINVAL, "%s already has a state of that name",
					 type->name);
	if (type->nidle_states == MAX_IDLE_STATES)
		return error_set(err, -EINVAL, "%s has more than the limit of %d idle states",
				 type->name, MAX_IDLE_STATES);
	processor_add_idle_state(type, &state);
	return 0;
}
