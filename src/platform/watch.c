// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>

#include "platform/watch.h"

static void back_off(struct watch *w, nsec_t now_ns)
{
	bool recent = w->hold_off_ns > 0 && now_ns < w->retry_ns + LAST_HOLD_OFF_NS;

	w->hold_off_ns = recent ? min64(2 * w->hold_off_ns, LAST_HOLD_OFF_NS) : FIRST_HOLD_OFF_NS;
	w->retry_ns = now_ns + w->hold_off_ns;
}

bool watch_due(const struct watch *w, enum trouble trouble, nsec_t now_ns)
{
	return w->trouble == trouble && now_ns >= w->retry_ns;
}

/* Trouble that is there after its retry was due has outlived that try. */
static void distrust(struct watch *w, enum trouble trouble, nsec_t now_ns)
{
	if (!watch_distrusts(w) || now_ns >= w->retry_ns)
		back_off(w, now_ns);
	w->trouble = trouble;
}

static void blame_rival(struct watch *w, const struct domain *d, const struct sample *s,
			nsec_t now_ns)
{
	bool at_top = !strcmp(s->governor, "performance");

	distrust(w, TROUBLE_RIVAL, now_ns);
	w->top_level = domain_level_within(d, at_top ? s->max_khz : s->min_khz);
	snprintf(w->text, sizeof(w->text), "another program set the governor %s", s->governor);
}

static void blame_driver(struct watch *w, const char *text, nsec_t now_ns)
{
	distrust(w, TROUBLE_DRIVER, now_ns);
	w->top_level = 0;
	snprintf(w->text, sizeof(w->text), "%s", text);
}

static void trust(struct watch *w, const struct domain *d, const struct sample *s)
{
	w->top_level = domain_level_within(d, s->max_khz);
	w->trouble = s->max_khz < domain_top_khz(d) ? TROUBLE_CAP : TROUBLE_NONE;
	w->text[0] = '\0';
	if (w->trouble == TROUBLE_CAP)
		snprintf(w->text, sizeof(w->text), "capped at %u MHz",
			 (unsigned)(s->max_khz / 1000));
}

void watch_update(struct watch *w, const struct domain *d, const struct sample *s, nsec_t now_ns)
{
	if (!s->answered)
		blame_driver(w, "the cpufreq driver is stuck in a switch", now_ns);
	else if (!s->readable)
		blame_driver(w, "the cpufreq policy cannot be read", now_ns);
	else if (strcmp(s->governor, USERSPACE_GOVERNOR) != 0)
		blame_rival(w, d, s, now_ns);
	else if (s->faulty)
		blame_driver(w, "the cpufreq driver fails, or another program sets the frequency",
			     now_ns);
	else if (w->trouble != TROUBLE_DRIVER || s->probed)
		trust(w, d, s);
}
