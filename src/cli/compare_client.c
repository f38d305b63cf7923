// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "analysis/cost.h"
#include "base/clock.h"
#include "cli/compare_client.h"
#include "platform/sysfs.h"
#include "platform/thread.h"

/* The kernel also charges a thread for waking it, and for its call to sleep again. */
#define LEAST_RESERVE_NS (50 * NSEC_PER_USEC)

/* The private state of one client process. */
struct worker {
	struct run_client *client;
	const struct compare_clients *all;
	int frequency_fds[MAX_CPUS]; /* scaling_cur_freq by domain, under a governor */
};

static nsec_t horizon_of(const struct task_run *run, const struct task *task)
{
	return run->duration_ns - task->deadline_ns + 1;
}

uint64_t compare_job_count(const struct task_run *run, unsigned task)
{
	struct job_source source = { &run->config.model.tasks[task], &run->config.workloads[task],
				     run->seed, task };
	struct arrival next = workload_first_arrival(&source);

	while (next.called_ns < horizon_of(run, source.task))
		next = workload_next_arrival(&source, next);
	return next.job;
}

static nsec_t longest_work_of(const struct workload *w)
{
	nsec_t longest_ns = w->list_len ? 0 : w->max_ns;

	for (size_t i = 0; i < w->list_len; i++)
		longest_ns = max64(longest_ns, w->list_ns[i]);
	return longest_ns;
}

/*
 * The kernel's period is the deadline of the task's budget. With a longer period the kernel would
 * throttle a thread that wakes a moment too early.
 */
struct reservation compare_reservation(const struct config *config, unsigned task,
				       nsec_t reserve_ns)
{
	const struct task *t = &config->model.tasks[task];
	nsec_t work_ns = t->learns_wcet ? longest_work_of(&config->workloads[task]) : t->wcet_ns;
	nsec_t deadline_ns = task_budget_timing(t).deadline_ns;
	nsec_t parts = div_up(deadline_ns, LONGEST_WINDOW_NS), period_ns = deadline_ns / parts;

	if (reserve_ns == NONE)
		reserve_ns = max64(LEAST_RESERVE_NS, work_ns / 20);
	return (struct reservation){ min64(div_up(work_ns, parts) + reserve_ns, period_ns),
				     period_ns };
}

/* The index of the caller's CPU, or NONE: without privilege a daemon's worker may run anywhere. */
static int current_cpu(const struct platform *p)
{
	int id = sched_getcpu();

	return id < 0 ? NONE : platform_find_cpu(p, (unsigned)id);
}

static double speed_per_khz(const struct processor *type)
{
	return (double)type->capacity / FULL_CAPACITY / processor_top_khz(type);
}

static void count_busy_time(const struct worker *w, unsigned cpu, double khz, nsec_t cpu_ns)
{
	const struct processor *type = platform_processor(&w->all->topology->platform, cpu);
	unsigned nearest = 0;

	while (nearest + 1 < type->nlevels &&
	       2 * khz > type->levels[nearest].freq_khz + type->levels[nearest + 1].freq_khz)
		nearest++;
	__atomic_fetch_add(&w->all->counts->busy[cpu].ns[nearest], cpu_ns, __ATOMIC_RELAXED);
}

/* The daemon's write of a frequency would block a read of scaling_cur_freq, so ask the library. */
static double speed_under_daemon(void *context, nsec_t cpu_ns)
{
	const struct worker *w = context;
	const struct platform *p = &w->all->topology->platform;
	double speed = run_client_speed(w->client, cpu_ns);
	int cpu = current_cpu(p);

	if (cpu != NONE)
		count_busy_time(w, cpu, speed / speed_per_khz(platform_processor(p, cpu)), cpu_ns);
	return speed;
}

static double speed_under_governor(void *context, nsec_t cpu_ns)
{
	const struct worker *w = context;
	const struct platform *p = &w->all->topology->platform;
	int cpu = current_cpu(p);
	int64_t khz;

	if (cpu == NONE || sysfs_pread_number(w->frequency_fds[p->cpus[cpu].domain], &khz) < 0)
		_exit(cli_fail(STATUS_FAULT, "task '%s': cannot read the frequency of CPU %d",
			       w->client->source.task->name, sched_getcpu()));
	count_busy_time(w, cpu, (double)khz, cpu_ns);
	return (double)khz * speed_per_khz(platform_processor(p, cpu));
}

static void run_and_judge(struct worker *w, uint64_t number, nsec_t deadline_ns, speed_fn *speed)
{
	const struct run_client *c = w->client;

	run_job(&c->source, c->locks, number, speed, w);
	w->all->counts->finished_jobs[c->source.index]++;
	w->all->counts->timely_jobs[c->source.index] += clock_now() <= deadline_ns;
}

static void run_daemon_job(struct run_client *client, const struct mora_job *job, void *worker)
{
	(void)client;
	run_and_judge(worker, job->number, job->deadline_ns, speed_under_daemon);
}

/* An exit would cost energy, and would make a daemon plan again for the other tasks. */
static _Noreturn void await_kill(void)
{
	for (;;)
		pause();
}

enum status compare_client_under_daemon(struct run_client *client, void *context)
{
	struct worker w = { .client = client, .all = context };

	client->horizon_ns = horizon_of(client->task_run, client->source.task);
	if (run_client_serve(client, w.all->socket, run_daemon_job, &w) != STATUS_OK)
		return STATUS_FAULT;
	await_kill();
}

/* The first read of each file allocates the kernel's buffer, so it is made before the jobs. */
static int open_frequencies(struct worker *w, struct error *err)
{
	const struct topology *t = w->all->topology;
	int ret = 0;
	int64_t khz;

	for (unsigned i = 0; ret == 0 && i < t->platform.ndomains; i++) {
		int fd = sysfs_open(CPUFREQ_FILE(t->domains[i].cpu, "scaling_cur_freq"), O_RDONLY);

		w->frequency_fds[i] = fd;
		ret = error_check(err, fd < 0 ? fd : sysfs_pread_number(fd, &khz),
				  "cannot read the frequency of CPU %u", t->domains[i].cpu);
	}
	return ret;
}

/* Deadline-monotonic: the shorter the deadline, the higher the priority. */
static unsigned fifo_priority(const struct model *model, const struct task *task)
{
	unsigned priority = WORKER_PRIORITY;

	for (unsigned i = 0; i < model->ntasks && priority > 1; i++)
		priority -= model->tasks[i].deadline_ns < task->deadline_ns;
	return priority;
}

static struct reservation own_reservation(const struct worker *w)
{
	return compare_reservation(&w->client->task_run->config, w->client->source.index,
				   w->all->reserve_ns);
}

static int take_class(const struct worker *w)
{
	const struct run_client *c = w->client;
	struct reservation r = own_reservation(w);

	if (w->all->scheduling == SCHEDULING_FIFO)
		return thread_set_fifo(0,
				       fifo_priority(&c->task_run->config.model, c->source.task));
	if (w->all->scheduling != SCHEDULING_DEADLINE)
		return 0;
	w->all->counts->reserved_until_ns[c->source.index] = NEVER;
	return thread_set_deadline(0, r.runtime_ns, r.period_ns);
}

static void end_reservation(const struct worker *w)
{
	if (w->all->scheduling == SCHEDULING_DEADLINE && thread_set_ordinary(0, 0, true) == 0)
		w->all->counts->reserved_until_ns[w->client->source.index] =
			clock_now() + own_reservation(w).period_ns;
}

static void run_timed_jobs(struct worker *w)
{
	const struct run_client *c = w->client;
	const struct task *task = c->source.task;

	for (struct arrival next = workload_first_arrival(&c->source);
	     next.called_ns < horizon_of(c->task_run, task);
	     next = workload_next_arrival(&c->source, next)) {
		nsec_t release_ns = c->origin_ns + next.called_ns;
		nsec_t deadline_ns = release_ns + task->deadline_ns;

		sleep_until(release_ns);
		if (!task->skips_late || clock_now() < deadline_ns)
			run_and_judge(w, next.job, deadline_ns, speed_under_governor);
	}
}

enum status compare_client_under_governor(struct run_client *client, void *context)
{
	struct worker w = { .client = client, .all = context };
	bool has_jobs = compare_job_count(client->task_run, client->source.index) > 0;
	struct error err;
	int ret = open_frequencies(&w, &err);

	if (ret == 0 && !run_client_await_start(client))
		return STATUS_FAULT;
	if (ret == 0 && !has_jobs)
		await_kill();
	if (ret == 0)
		ret = error_check(&err, take_class(&w), "cannot become a real-time thread");
	if (ret < 0)
		return cli_fail(STATUS_FAULT, "task '%s': %s", client->source.task->name, err.text);
	run_timed_jobs(&w);
	end_reservation(&w);
	await_kill();
}
