// SPDX-License-Identifier: GPL-2.0-only
/*
 * Slowed jobs can fill a CPU for good, while the kernel's threads and the service manager need some
 * of it; since Linux 6.12 the kernel then takes 50 ms of a second by force. So each CPU is owed a
 * share of idle time, and one that falls behind on it runs at top speed until it has caught up.
 */
#include "daemon/dispatch.h"

#define IDLE_PERCENT 8
#define DEBT_LIMIT (100 * (25 * NSEC_PER_MSEC))

void breathing_update(struct dispatcher *d)
{
	nsec_t elapsed_ns = min64(d->now_ns - d->breathed_ns, MAX_PERIOD_NS);

	/* An emulated slow-down leaves the real CPU idle. */
	if (d->emulated)
		return;
	d->breathed_ns = d->now_ns;
	for (unsigned cpu = 0; cpu < d->setup.platform->ncpus; cpu++) {
		struct seat *seat = &d->seats[cpu];
		int64_t change = elapsed_ns * (seat->realtime ? IDLE_PERCENT : IDLE_PERCENT - 100);

		seat->idle_debt = max64(0, min64(seat->idle_debt + change, 2 * DEBT_LIMIT));

		bool hurried = seat->hurried ? seat->idle_debt > 0 : seat->idle_debt >= DEBT_LIMIT;

		if (hurried != seat->hurried)
			engine_hurry(d->engine, cpu, hurried);
		seat->hurried = hurried;
	}
}

nsec_t breathing_next(const struct dispatcher *d, const struct seat *seat)
{
	if (d->emulated || seat->hurried)
		return NEVER;
	return d->now_ns + div_up(DEBT_LIMIT - seat->idle_debt, IDLE_PERCENT);
}
