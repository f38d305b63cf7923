// SPDX-License-Identifier: GPL-2.0-only
#include <pthread.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/clock.h"
#include "daemon/control/supervisor.h"

/* The control thread is starved if it gets less CPU time in CHECK_NS than a reservation gives. */
#define CHECK_NS (250 * NSEC_PER_MSEC)
#define RESERVED_RUNTIME_NS NSEC_PER_MSEC
#define RESERVED_PERIOD_NS (50 * NSEC_PER_MSEC)
#define STARVED_BELOW_NS (CHECK_NS / RESERVED_PERIOD_NS * RESERVED_RUNTIME_NS)

/* A reservation is kept after the event that starved, since a client's next request comes soon. */
#define RESERVATION_LASTS_NS NSEC_PER_SEC

/* The start and the shutdown take far longer than an event, and no job runs meanwhile. */
#define JOBLESS_RUNTIME_NS (RESERVED_PERIOD_NS / 2)

static struct {
	enum scheduling scheduling;
	pthread_t thread;
	bool started;
	int loop_fd;
	int doorbell; /* an eventfd that wakes the supervisor */
	int tick_fd;

	pid_t control_tid;
	clockid_t control_clock;
	int control_nice;

	_Atomic nsec_t tick_period_ns;
	_Atomic nsec_t runtime_ns;     /* of the reservation */
	_Atomic nsec_t reserved_at_ns; /* 0 while the control thread is an ordinary one */
	_Atomic unsigned events_handled;
	atomic_bool working;
	atomic_bool wants_ring; /* the doorbell is to be rung when the control thread begins work */
	atomic_bool stopping;
} supervisor = { .doorbell = -1, .tick_fd = -1, .runtime_ns = JOBLESS_RUNTIME_NS };

/* How far the control thread had come when it was first seen to have work. */
struct check {
	nsec_t due_ns; /* NEVER while the control thread has no work */
	unsigned events_handled;
	nsec_t cpu_ns;
};

static bool has_work(void)
{
	struct pollfd loop = { .fd = supervisor.loop_fd, .events = POLLIN };

	return supervisor.working || poll(&loop, 1, 0) > 0;
}

static bool is_starved(const struct check *check)
{
	return supervisor.events_handled == check->events_handled && has_work() &&
	       clock_read(supervisor.control_clock) - check->cpu_ns < STARVED_BELOW_NS;
}

static void check_control_thread(struct check *check, nsec_t now_ns)
{
	if (now_ns >= check->due_ns) {
		check->due_ns = NEVER;
		if (!supervisor.reserved_at_ns && is_starved(check) &&
		    thread_set_deadline(supervisor.control_tid, supervisor.runtime_ns,
					RESERVED_PERIOD_NS) == 0)
			supervisor.reserved_at_ns = now_ns;
	}
	if (check->due_ns < NEVER)
		return;

	/* Each thread stores its flag and then reads the other's, so no work goes unseen. */
	supervisor.wants_ring = true;
	if (has_work()) {
		supervisor.wants_ring = false;
		*check = (struct check){ now_ns + CHECK_NS, supervisor.events_handled,
					 clock_read(supervisor.control_clock) };
	}
}

/* Raises the tick if it is due. Returns the new @last_ns: when it last ticked, or NEVER if off. */
static nsec_t tick(nsec_t period_ns, nsec_t last_ns, nsec_t now_ns)
{
	if (!period_ns)
		return NEVER;
	if (last_ns == NEVER)
		return now_ns;
	if (now_ns < last_ns + period_ns)
		return last_ns;
	eventfd_write(supervisor.tick_fd, 1);
	return now_ns;
}

static void *run(void *unused)
{
	struct pollfd fds[] = { { .fd = supervisor.doorbell, .events = POLLIN },
				{ .fd = supervisor.loop_fd, .events = POLLIN } };
	bool may_reserve = supervisor.scheduling == SCHEDULING_DEADLINE;
	struct check check = { .due_ns = NEVER };
	nsec_t ticked_ns = NEVER;
	eventfd_t rings;

	pthread_setname_np(pthread_self(), "morad-supervise");

	/* sched_mode_choose() has already found that this class works. */
	thread_set_urgent(0, supervisor.scheduling);
	while (!supervisor.stopping) {
		nsec_t now_ns = clock_now(), period_ns = supervisor.tick_period_ns;

		ticked_ns = tick(period_ns, ticked_ns, now_ns);
		if (may_reserve)
			check_control_thread(&check, now_ns);
		poll_until(fds, may_reserve && check.due_ns == NEVER ? 2 : 1,
			   min64(ticked_ns + period_ns, check.due_ns));
		if (fds[0].revents)
			eventfd_read(supervisor.doorbell, &rings);
	}
	thread_leave_deadline();
	return unused;
}

int supervisor_start(enum scheduling scheduling, int loop_fd, struct error *err)
{
	if (supervisor.started)
		return 0;
	supervisor.scheduling = scheduling;
	supervisor.loop_fd = loop_fd;
	supervisor.control_tid = gettid();
	supervisor.control_nice = getpriority(PRIO_PROCESS, 0);
	supervisor.doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	supervisor.tick_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (supervisor.doorbell >= 0 && supervisor.tick_fd >= 0) {
		pthread_getcpuclockid(pthread_self(), &supervisor.control_clock);
		errno = pthread_create(&supervisor.thread, NULL, run, NULL);
		supervisor.started = errno == 0;
	}
	return supervisor.started ? 0 : error_errno(err, "cannot start the supervisor thread");
}

void supervisor_stop(void)
{
	if (supervisor.started) {
		supervisor.stopping = true;
		eventfd_write(supervisor.doorbell, 1);
		pthread_join(supervisor.thread, NULL);
	}
	if (supervisor.doorbell >= 0)
		close(supervisor.doorbell);
	if (supervisor.tick_fd >= 0)
		close(supervisor.tick_fd);
}

int supervisor_tick_fd(void)
{
	return supervisor.tick_fd;
}

void supervisor_set_tick(nsec_t period_ns)
{
	if (atomic_exchange(&supervisor.tick_period_ns, period_ns) != period_ns)
		eventfd_write(supervisor.doorbell, 1);
}

void supervisor_begin_work(void)
{
	supervisor.working = true;
	if (atomic_exchange(&supervisor.wants_ring, false))
		eventfd_write(supervisor.doorbell, 1);
}

static void set_runtime(nsec_t runtime_ns)
{
	supervisor.runtime_ns = runtime_ns;
	if (supervisor.reserved_at_ns)
		thread_set_deadline(0, runtime_ns, RESERVED_PERIOD_NS);
}

void supervisor_end_startup(void)
{
	set_runtime(RESERVED_RUNTIME_NS);
}

void supervisor_begin_shutdown(void)
{
	set_runtime(JOBLESS_RUNTIME_NS);
	supervisor_begin_work();
}

void supervisor_end_work(void)
{
	/*
	 * The control thread gives up its reservation itself, since only a running thread leaves
	 * SCHED_DEADLINE cleanly. It clears reserved_at_ns first, since it may starve again at
	 * once.
	 */
	if (supervisor.reserved_at_ns &&
	    clock_now() - supervisor.reserved_at_ns >= RESERVATION_LASTS_NS) {
		supervisor.reserved_at_ns = 0;
		thread_set_ordinary(0, supervisor.control_nice, false);
	}
	supervisor.events_handled++;
	supervisor.working = false;
}
