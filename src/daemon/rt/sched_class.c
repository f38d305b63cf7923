// SPDX-License-Identifier: GPL-2.0-only
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "daemon/rt/sched_class.h"
#include "platform/thread.h"
#include "protocol/sched_attr.h"

/* By how much a reservation may be overdrawn: the longest tick, and as much again for a stall. */
#define LONGEST_OVERDRAFT_NS (20 * NSEC_PER_MSEC)

/* The thread's id may have passed to another process, which must not be touched. */
static bool is_gone(const struct sched_class *sc)
{
	return tgkill(sc->thread.pid, sc->thread.tid, 0) < 0 && errno == ESRCH;
}

int sched_class_pin(struct sched_class *sc, unsigned cpu_id)
{
	sc->cpu_id = (int)cpu_id;

	int ret = is_gone(sc) ? -ESRCH : thread_pin(sc->thread.tid, cpu_id);

	/* SCHED_DEADLINE cannot be pinned once another program restores the real-time limit. */
	if (ret == -EBUSY && sc->mode == SCHEDULING_DEADLINE) {
		sched_class_lower(sc, clock_now());
		ret = thread_pin(sc->thread.tid, cpu_id);
	}
	sc->was_pinned = ret == 0;
	return ret;
}

bool sched_class_is_pinned(const struct sched_class *sc, unsigned cpu_id)
{
	cpu_set_t set;

	return sched_getaffinity(sc->thread.tid, sizeof(set), &set) == 0 && CPU_COUNT(&set) == 1 &&
	       CPU_ISSET(cpu_id, &set);
}

void sched_class_confine(struct sched_class *sc, const cpu_set_t *cpus)
{
	if (sc->cpu_id == NONE ? CPU_EQUAL(&sc->confined, cpus)
			       : CPU_COUNT(cpus) == 1 && CPU_ISSET(sc->cpu_id, cpus))
		return;
	sc->cpu_id = NONE;
	sc->confined = *cpus;
	if (!is_gone(sc))
		sched_setaffinity(sc->thread.tid, sizeof(*cpus), cpus);
}

char sched_class_thread_state(const struct sched_class *sc)
{
	static const char key[] = "\nState:\t";
	char text[160];
	ssize_t len = pread(sc->thread.status_fd, text, sizeof(text) - 1, 0);

	text[len > 0 ? len : 0] = '\0';

	const char *found = strstr(text, key);

	if (!found || found[sizeof(key) - 1] == 'Z')
		return 'X';
	return found[sizeof(key) - 1];
}

static bool may_be_deadline(struct sched_class *sc, nsec_t now_ns)
{
	bool asleep =
		dl_window_wants_renewal(&sc->window, now_ns) && sched_class_thread_state(sc) == 'S';

	return dl_window_enter(&sc->window, now_ns, asleep);
}

int sched_class_raise(struct sched_class *sc, enum scheduling mode, nsec_t now_ns)
{
	sc->refused = false;
	if (mode == SCHEDULING_DEADLINE && may_be_deadline(sc, now_ns)) {
		int ret = sc->mode == mode
				  ? 0
				  : thread_set_deadline(sc->thread.tid, DL_WINDOW_RUNTIME_NS,
							DL_WINDOW_PERIOD_NS);

		if (ret == 0)
			sc->mode = mode;
		else
			dl_window_leave(&sc->window, now_ns);

		/* SCHED_FIFO serves if the kernel refuses, or if the thread's last CPU is gone. */
		sc->refused = ret == -EPERM || ret == -EBUSY;
		if (ret != -ENXIO && !sc->refused)
			return ret;
	}
	if (sc->mode == SCHEDULING_FIFO)
		return 0;
	sched_class_lower(sc, now_ns);
	sc->mode = SCHEDULING_FIFO;
	return thread_set_fifo(sc->thread.tid, WORKER_PRIORITY);
}

int sched_class_reserve(struct sched_class *sc, struct reservation reservation)
{
	int ret =
		thread_set_deadline(sc->thread.tid, reservation.runtime_ns, reservation.period_ns);

	sc->refused = ret == -EPERM || ret == -EBUSY;
	if (ret == 0) {
		sc->mode = SCHEDULING_DEADLINE;
		sc->reservation = reservation;
	}
	if (ret != -ENXIO && !sc->refused)
		return ret;

	bool refused = sc->refused;

	ret = sched_class_raise(sc, SCHEDULING_FIFO, clock_now());
	sc->refused = refused;
	return ret;
}

/* Whether @attr is the class that the thread was last given here. */
static bool is_given_class(const struct sched_class *sc, const struct mora_sched_attr *attr)
{
	if (!(attr->flags & MORA_SCHED_RESET_ON_FORK))
		return false;
	if (sc->mode == SCHEDULING_DEADLINE)
		return attr->policy == SCHED_DEADLINE &&
		       attr->runtime_ns == (uint64_t)sc->reservation.runtime_ns &&
		       attr->period_ns == (uint64_t)sc->reservation.period_ns;
	if (sc->mode == SCHEDULING_FIFO)
		return attr->policy == SCHED_FIFO && attr->priority == WORKER_PRIORITY;
	return attr->policy == SCHED_OTHER;
}

bool sched_class_has_reservation(const struct sched_class *sc)
{
	struct mora_sched_attr attr;

	return mora_sched_get(sc->thread.tid, &attr) == 0 && attr.policy == SCHED_DEADLINE &&
	       is_given_class(sc, &attr);
}

/* The kernel also moves a thread whose CPU goes offline. It then cannot be pinned there again. */
static bool note_own_affinity(struct sched_class *sc)
{
	cpu_set_t affinity;

	if (!sc->was_pinned || sched_class_is_pinned(sc, (unsigned)sc->cpu_id) ||
	    sched_getaffinity(sc->thread.tid, sizeof(affinity), &affinity) < 0)
		return false;
	sc->was_pinned = thread_pin(sc->thread.tid, (unsigned)sc->cpu_id) == 0;
	if (sc->was_pinned)
		sc->own_state.affinity = affinity;
	return sc->was_pinned;
}

bool sched_class_note_own_state(struct sched_class *sc)
{
	struct mora_sched_attr attr;

	if (is_gone(sc) || mora_sched_get(sc->thread.tid, &attr) < 0)
		return false;

	bool has_own_class = !is_given_class(sc, &attr);

	if (has_own_class) {
		thread_state_take_class(&sc->own_state, &attr);
		sc->mode = SCHEDULING_NONE;
		sc->reservation = (struct reservation){ 0 };
	}
	return note_own_affinity(sc) || has_own_class;
}

/* A change of affinity waits for a wake-up under way, and none can be on the caller's own CPU. */
void sched_class_await_wakeup(struct sched_class *sc)
{
	int here = sched_getcpu();

	if (sc->mode == SCHEDULING_DEADLINE && here >= 0)
		sched_class_pin(sc, (unsigned)here);
}

bool sched_class_lower(struct sched_class *sc, nsec_t now_ns)
{
	bool found = sc->mode == SCHEDULING_NONE || !is_gone(sc);
	struct reservation held = sc->reservation;

	/* A runnable thread leaks no bandwidth, and may be throttled: see shed_bandwidth(). */
	bool sheds = sc->mode == SCHEDULING_DEADLINE &&
		     (!held.runtime_ns || sched_class_thread_state(sc) != 'R');

	if (sc->mode != SCHEDULING_NONE && found)
		found = thread_set_ordinary(sc->thread.tid, sc->thread.nice, sheds) != -ESRCH;
	sc->mode = SCHEDULING_NONE;
	sc->reservation = (struct reservation){ 0 };
	dl_window_leave(&sc->window, now_ns);

	/* The kernel remembers the reservation's deadline and its debt until both have run out. */
	if (held.runtime_ns) {
		sc->repaid_ns = now_ns + held.period_ns +
				LONGEST_OVERDRAFT_NS * held.period_ns / held.runtime_ns;
		dl_window_bar(&sc->window, sc->repaid_ns);
	}
	return found;
}
