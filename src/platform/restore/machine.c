// SPDX-License-Identifier: GPL-2.0-only
/*
 * All daemons share one state directory. A record is in use while the lock that goes with it is
 * held. So to release the machine, a daemon drops its locks and then recovers, as after a crash.
 */
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "config/cpulist.h"
#include "platform/fair_server.h"
#include "platform/restore/features.h"
#include "platform/restore/idle_limit.h"
#include "platform/restore/machine.h"
#include "platform/restore/record.h"
#include "platform/restore/recover.h"
#include "platform/restore/workerfile.h"
#include "platform/rtlimit.h"
#include "platform/sysfs.h"

#define RETRY_NS (20 * NSEC_PER_MSEC)

/* A daemon that was killed a moment ago holds its locks until its last thread has gone. */
#define CLAIM_PATIENCE_NS NSEC_PER_SEC

struct machine {
	struct statedir dir;
	int workers_fd;
	unsigned first_cpu;
};

static int in_state_dir(const char *state_dir,
			int (*action)(const struct statedir *, struct error *), struct error *err)
{
	struct statedir dir;
	int ret = statedir_open(&dir, state_dir, false, err);

	if (ret < 0)
		return ret == -ENOENT ? 0 : ret;
	ret = statedir_enter(&dir, err);
	if (ret == 0)
		ret = action(&dir, err);
	statedir_close(&dir);
	return ret;
}

int machine_recover(const char *state_dir, struct error *err)
{
	return in_state_dir(state_dir, recover_all, err);
}

int machine_recover_workers(const char *state_dir, struct error *err)
{
	return in_state_dir(state_dir, recover_workers, err);
}

static int check_free(const struct statedir *dir, const cpu_set_t *cpus, struct error *err)
{
	pid_t holder;

	for_each_cpu(cpu, cpus)
		if (statedir_held(dir, LOCK_CPU + cpu, &holder))
			return error_set(err, -EBUSY, "another morad (process %d) holds CPU %u",
					 holder, cpu);
	return 0;
}

static int lock_cpus(const struct statedir *dir, const cpu_set_t *cpus, struct error *err)
{
	int ret = 0;

	for_each_cpu(cpu, cpus)
		if (ret == 0)
			ret = error_check(err, statedir_lock(dir, LOCK_CPU + cpu),
					  "cannot lock CPU %u", cpu);
	return ret;
}

/*
 * Locks are taken only after statedir_enter(), so CPUs that are free stay free. They are checked
 * before the recovery: if their holder died after the recovery, its changes would be recorded as
 * the machine's original settings.
 */
static int take_cpus(struct machine *m, const cpu_set_t *cpus, unsigned first, struct error *err)
{
	int ret = check_free(&m->dir, cpus, err);

	if (ret < 0)
		return ret;
	ret = recover_all(&m->dir, err);
	if (ret == -EBADMSG)
		return ret;
	if (ret < 0)
		log_warning("restore", "left from an earlier run: %s", err->text);
	ret = lock_cpus(&m->dir, cpus, err);
	if (ret < 0)
		return ret;
	m->first_cpu = first;
	m->workers_fd = workerfile_create(m->dir.fd, first, err);
	return m->workers_fd < 0 ? m->workers_fd : 0;
}

static int claim(struct machine *m, const struct platform *platform, struct error *err)
{
	nsec_t give_up_ns = clock_now() + CLAIM_PATIENCE_NS;
	cpu_set_t cpus;

	cpulist_of_platform(platform, &cpus);
	for (;;) {
		int ret = statedir_enter(&m->dir, err);

		if (ret < 0)
			return ret;
		ret = take_cpus(m, &cpus, platform->cpus[0].id, err);
		statedir_leave(&m->dir);
		if (ret != -EBUSY || clock_now() > give_up_ns)
			return ret;
		sleep_until(clock_now() + RETRY_NS);
	}
}

int machine_claim(const char *state_dir, const struct platform *platform, struct machine **machine,
		  struct error *err)
{
	struct machine *m = calloc(1, sizeof(*m));

	if (!m)
		return error_set(err, -ENOMEM, "out of memory");
	int ret = statedir_open(&m->dir, state_dir, true, err);

	if (ret == 0) {
		ret = claim(m, platform, err);
		if (ret < 0)
			statedir_close(&m->dir);
	}
	if (ret < 0)
		free(m);
	else
		*machine = m;
	return ret;
}

/* On success the caller must call statedir_leave(). */
static int enter_and_load(const struct statedir *dir, struct state *state, struct error *err)
{
	int ret = statedir_enter(dir, err);

	if (ret < 0)
		return ret;
	ret = state_load(dir->fd, state, err);
	if (ret < 0)
		statedir_leave(dir);
	return ret;
}

static int lift_rt_limit(const struct statedir *dir, struct state *state, struct error *err)
{
	bool recorded = state->has_rt_runtime;
	int64_t runtime_us;
	int ret = error_check(err, rtlimit_get(&runtime_us),
			      "cannot read kernel.sched_rt_runtime_us");

	if (ret < 0 || runtime_us == RT_UNLIMITED)
		return ret;
	if (!recorded) {
		state->has_rt_runtime = true;
		state->rt_runtime_us = runtime_us;
		ret = state_save(dir->fd, state, err);
		if (ret < 0)
			return ret;
	}
	ret = rtlimit_set(RT_UNLIMITED);
	if (ret == 0)
		return 0;
	state->has_rt_runtime = recorded;
	state_save(dir->fd, state, err);
	return error_check(err, ret, "cannot set kernel.sched_rt_runtime_us");
}

int machine_lift_rt_limit(struct machine *machine, struct error *err)
{
	struct state state;
	int ret = enter_and_load(&machine->dir, &state, err);

	if (ret < 0)
		return ret;
	ret = error_check(err, statedir_lock(&machine->dir, LOCK_RT_LIMIT),
			  "cannot lock the real-time limit");
	if (ret == 0)
		ret = lift_rt_limit(&machine->dir, &state, err);
	if (ret < 0)
		statedir_unlock(&machine->dir, LOCK_RT_LIMIT);
	statedir_leave(&machine->dir);
	return ret;
}

int machine_restore_rt_limit(struct machine *machine, struct error *err)
{
	struct state state;
	int ret = enter_and_load(&machine->dir, &state, err);

	if (ret < 0)
		return ret;
	statedir_unlock(&machine->dir, LOCK_RT_LIMIT);
	ret = recover_rt_limit(&machine->dir, &state, false, err);
	if (ret == 0)
		ret = state_save(machine->dir.fd, &state, err);
	statedir_leave(&machine->dir);
	return ret;
}

/* A governor that could not be put back earlier is still the original, so its record is kept. */
static bool is_recorded(const struct state *state, const cpu_set_t *related)
{
	for (unsigned i = 0; i < state->ngovernors; i++)
		if (CPU_ISSET(state->governors[i].cpu, related))
			return true;
	return false;
}

int machine_set_governor(struct machine *machine, unsigned cpu, const cpu_set_t *related,
			 const char *name, struct error *err)
{
	struct state state;
	struct error cause;
	int ret = enter_and_load(&machine->dir, &state, err);

	if (ret < 0)
		return ret;
	if (check_free(&machine->dir, related, &cause) < 0)
		ret = error_set(err, -EBUSY, "%s, which shares its clock with CPU %u", cause.text,
				cpu);
	if (ret == 0)
		ret = lock_cpus(&machine->dir, related, err);

	bool records = ret == 0 && !is_recorded(&state, related);

	if (records)
		ret = record_governor(&machine->dir, &state, cpu, err);
	if (ret == 0)
		ret = governor_take(cpu, name, err);

	/* The governor is unchanged, so this only drops the new record. */
	if (ret < 0 && records)
		recover_governor(&machine->dir, &state, related, &cause);
	statedir_leave(&machine->dir);
	return ret;
}

int machine_take_governor(struct machine *machine, unsigned cpu, const cpu_set_t *related,
			  struct error *err)
{
	return machine_set_governor(machine, cpu, related, USERSPACE_GOVERNOR, err);
}

int machine_give_back_governor(struct machine *machine, const cpu_set_t *related, struct error *err)
{
	struct state state;
	int ret = enter_and_load(&machine->dir, &state, err);

	if (ret < 0)
		return ret;
	ret = recover_governor(&machine->dir, &state, related, err);
	statedir_leave(&machine->dir);
	return ret;
}

int machine_set_fair_server_aside(struct machine *machine, const cpu_set_t *cpus, struct error *err)
{
	int ret = statedir_enter(&machine->dir, err);

	if (ret < 0)
		return ret;
	ret = record_fair_server(&machine->dir, cpus, err);
	statedir_leave(&machine->dir);
	for_each_cpu(cpu, cpus)
		if (ret == 0)
			ret = error_check(err,
					  sysfs_write_number(SYSFS(FAIR_SERVER_RUNTIME, cpu), 0),
					  "cannot write " FAIR_SERVER_RUNTIME, cpu);
	return ret;
}

int machine_restore_fair_server(struct machine *machine, const cpu_set_t *cpus, struct error *err)
{
	struct state state;
	int ret = enter_and_load(&machine->dir, &state, err);

	if (ret < 0)
		return ret;
	ret = recover_fair_server(&machine->dir, &state, cpus, err);
	statedir_leave(&machine->dir);
	return ret;
}

int machine_limit_idle_states(struct machine *machine, const cpu_set_t *cpus, nsec_t limit_ns,
			      struct error *err)
{
	int ret = statedir_enter(&machine->dir, err);

	if (ret < 0)
		return ret;
	ret = idle_limit_take(&machine->dir, machine->first_cpu, cpus, limit_ns, err);
	statedir_leave(&machine->dir);
	return ret;
}

int machine_restore_idle_limits(struct machine *machine, struct error *err)
{
	struct state state;
	int ret = enter_and_load(&machine->dir, &state, err);

	if (ret < 0)
		return ret;
	ret = recover_idle_limits(&machine->dir, &state, machine->first_cpu, err);
	statedir_leave(&machine->dir);
	return ret;
}

int machine_hold_hrtick(struct machine *machine, struct error *err)
{
	int ret = statedir_enter(&machine->dir, err);

	if (ret < 0)
		return ret;
	ret = error_check(err, statedir_lock(&machine->dir, LOCK_HRTICK), "cannot lock HRTICK_DL");
	if (ret == 0)
		ret = features_enable_hrtick(&machine->dir, err);
	if (ret < 0)
		statedir_unlock(&machine->dir, LOCK_HRTICK);
	statedir_leave(&machine->dir);
	return ret;
}

int machine_restore_hrtick(struct machine *machine, struct error *err)
{
	int ret = statedir_enter(&machine->dir, err);

	if (ret < 0)
		return ret;
	statedir_unlock(&machine->dir, LOCK_HRTICK);
	ret = features_restore(&machine->dir, err);
	statedir_leave(&machine->dir);
	return ret;
}

int machine_record_worker(struct machine *machine, unsigned index, const struct thread_state *state,
			  struct error *err)
{
	return workerfile_record(machine->workers_fd, index, state, err);
}

void machine_forget_worker(struct machine *machine, unsigned index)
{
	workerfile_forget(machine->workers_fd, index);
}

int machine_release(struct machine *machine, struct error *err)
{
	int ret = statedir_enter(&machine->dir, err);

	close(machine->workers_fd);
	if (ret == 0) {
		statedir_unlock_from(&machine->dir, LOCK_RT_LIMIT);
		ret = recover_all(&machine->dir, err);
	}
	statedir_close(&machine->dir);
	free(machine);
	return ret;
}
