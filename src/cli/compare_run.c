// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/compare_client.h"
#include "cli/compare_energy.h"
#include "cli/compare_run.h"
#include "cli/private_daemon.h"
#include "cli/remote.h"
#include "platform/restore/hold.h"
#include "report/field.h"

/* The count of energy starts this long before the first release, so that no job can delay it. */
#define EARLY_START_NS (2 * NSEC_PER_MSEC)

/* The share of the CPUs that the kernel lets SCHED_DEADLINE threads reserve by default. */
#define DEADLINE_SHARE 0.95

/* One run. */
struct run {
	struct compare_setup *setup;
	struct compare_clients context;
	struct compare_counts *counts;
	struct run_clients clients;
	struct compare_energy energy;
	struct comparison_run result;
};

static struct run *run_create(struct compare_setup *setup)
{
	const struct topology *topology = &setup->survey.topology;
	struct run *run = calloc(1, sizeof(*run));

	if (!run)
		return NULL;
	run->counts = mmap(NULL, sizeof(*run->counts), PROT_READ | PROT_WRITE,
			   MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
	if (run->counts == MAP_FAILED) {
		free(run);
		return NULL;
	}
	run->setup = setup;
	run->context = (struct compare_clients){ .topology = topology,
						 .counts = run->counts,
						 .reserve_ns = setup->reserve_ns };
	run->energy.meter = setup->meter;
	run->energy.topology = topology;
	return run;
}

/* Adds the result to @row if @status is fine, and returns @status. */
static enum status run_destroy(struct run *run, struct comparison_row *row, enum status status)
{
	if (status == STATUS_OK) {
		if (run->setup->survey.has_cpufreq) {
			run->result.energy_mj = compare_energy_mj(&run->energy, run->counts->busy);
			compare_energy_describe(&run->energy, row->energy_source,
						sizeof(row->energy_source));
		}
		row->runs[row->nruns++] = run->result;
	}
	munmap(run->counts, sizeof(*run->counts));
	free(run);
	return status;
}

/* Lets the clients run their jobs from @origin_ns on, and counts the energy and the misses. */
static enum status run_jobs(struct run *run, nsec_t origin_ns)
{
	struct compare_setup *setup = run->setup;
	nsec_t end_ns = origin_ns + setup->common.duration_ns;
	enum status status = run_clients_go(&run->clients, origin_ns);
	struct error err;

	if (status != STATUS_OK)
		return status;

	int ret = setup->survey.has_cpufreq
			  ? compare_energy_count(&run->energy, origin_ns - EARLY_START_NS, end_ns,
						 &setup->stop_signals, &err)
			  : power_meter_run_until(NULL, end_ns, &setup->stop_signals, &err);

	if (ret > 0) {
		setup->stop_signal = ret;
		return STATUS_FAULT;
	}
	for (unsigned i = 0; i < run->clients.count; i++) {
		uint64_t jobs = compare_job_count(&setup->common, i);

		run->result.misses += (int64_t)(jobs - run->counts->timely_jobs[i]);
		run->result.unfinished += (int64_t)(jobs - run->counts->finished_jobs[i]);
	}
	return ret < 0 ? cli_status(ret, &err) : run_clients_poll(&run->clients);
}

/* Under a policy */

static enum status read_summary(struct run *run, struct comparison_row *row, const json_t *summary)
{
	bool is_real = !strcmp(field_text(summary, "backend"), backend_names[BACKEND_CPUFREQ]);
	unsigned scheduling;
	struct error err;

	if (is_real != run->setup->survey.has_cpufreq)
		return cli_fail(
			STATUS_FAULT, "morad's backend is %s, so its energy cannot be compared: %s",
			field_text(summary, "backend"), field_text(summary, "backend_note"));
	if (parse_choice(field_text(summary, "scheduling"), scheduling_names, &scheduling, &err) <
	    0)
		return cli_fail(STATUS_FAULT, "morad's scheduling: %s", err.text);
	row->scheduling = scheduling;

	/* On an emulated clock a job ends later than its code does, and only the daemon sees that.
	 */
	run->result.misses = max64(run->result.misses, field_int(summary, "deadline_misses") +
							       field_int(summary, "skipped"));
	if (!is_real) {
		run->result.energy_mj = field_real(summary, "energy_mj");
		snprintf(row->energy_source, sizeof(row->energy_source),
			 "%s, from morad's times at each emulated frequency",
			 field_text(summary, "energy_source"));
	}
	return STATUS_OK;
}

static enum status run_under_daemon(struct run *run, struct comparison_row *row)
{
	const char *socket = run->context.socket;
	nsec_t origin_ns = run_clients_origin(&run->clients);
	json_t *summary;
	struct error err;
	enum status status =
		cli_status(remote_set_window(socket, origin_ns,
					     origin_ns + run->setup->common.duration_ns, &err),
			   &err);

	if (status == STATUS_OK)
		status = run_jobs(run, origin_ns);
	if (status == STATUS_OK)
		status = cli_status(remote_status(socket, &summary, &err), &err);
	if (status != STATUS_OK)
		return status;
	status = read_summary(run, row, summary);
	json_decref(summary);
	return status;
}

enum status compare_run_policy(struct compare_setup *setup, struct comparison_row *row)
{
	const char *arguments[] = { "--policy", row->name, NULL };
	struct private_daemon daemon;
	struct run *run = run_create(setup);

	if (!run)
		return cli_out_of_memory();

	enum status status = private_daemon_start(&daemon, setup->common.path, arguments);

	if (status == STATUS_UNSCHEDULABLE)
		task_run_print_refusal(&setup->common,
				       "the daemon does not admit it on this machine's CPUs");
	if (status != STATUS_OK)
		return run_destroy(run, row, status);
	run->context.socket = daemon.socket;
	status = run_clients_spawn(&run->clients, &setup->common, compare_client_under_daemon,
				   &run->context);
	if (status == STATUS_OK)
		status = run_under_daemon(run, row);

	/* The daemon would report clients that vanish, and only running clients a lost daemon.
	 */
	bool are_done = status == STATUS_OK && run->result.unfinished == 0;

	if (!are_done)
		run_clients_stop(&run->clients);

	enum status stopped = private_daemon_stop(&daemon);

	if (are_done)
		run_clients_stop(&run->clients);
	return run_destroy(run, row, status == STATUS_OK ? stopped : status);
}

/* Under a governor */

static int set_governors(struct hold *hold, const struct topology *t, const char *name,
			 struct error *err)
{
	int ret = 0;

	for (unsigned i = 0; ret == 0 && i < t->platform.ndomains; i++)
		ret = machine_set_governor(hold->machine, t->domains[i].cpu, &t->domains[i].related,
					   name, err);
	return ret;
}

int compare_try_governor(const struct compare_setup *setup, const char *name, struct error *err)
{
	const struct topology *t = &setup->survey.topology;
	struct error release_err;
	struct hold hold;
	int ret = hold_begin(&hold, DEFAULT_STATE_DIR, &t->platform, 0, err);

	if (ret < 0)
		return ret;
	ret = set_governors(&hold, t, name, err);
	return hold_end(&hold, &release_err) < 0 ? error_set(err, -EIO, "%s", release_err.text)
						 : ret;
}

static struct reservation reservation_for(const struct compare_setup *setup, unsigned task)
{
	return compare_reservation(&setup->common.config, task, setup->reserve_ns);
}

/*
 * A thread that is bound to some of the CPUs can be SCHED_DEADLINE only without the real-time
 * limit. The kernel's admission test ends with that limit, so it is made here.
 */
static int allow_deadline(const struct compare_setup *setup, struct hold *hold, struct error *err)
{
	const struct platform *p = &setup->survey.topology.platform;
	double reserved = 0, capacity = 0;

	for (unsigned i = 0; i < setup->common.config.model.ntasks; i++) {
		struct reservation r = reservation_for(setup, i);

		reserved += (double)r.runtime_ns / (double)r.period_ns;
	}
	for (unsigned i = 0; i < p->ncpus; i++)
		capacity += (double)platform_processor(p, i)->capacity / FULL_CAPACITY;
	if (reserved > DEADLINE_SHARE * capacity)
		return error_set(err, -EBUSY,
				 "the reservations need %.2f CPUs, and Linux admits %.2f", reserved,
				 DEADLINE_SHARE * capacity);
	return machine_lift_rt_limit(hold->machine, err);
}

/* Tries the class on the caller, and then makes the caller @self again. */
static int try_class(enum scheduling scheduling, const struct thread_state *self, struct error *err)
{
	int ret = error_check(err, thread_set_urgent(0, scheduling), "a thread cannot be %s",
			      comparison_class_names[scheduling]);

	thread_restore(self);
	return ret;
}

/* Takes the class that the ini file names, or else the first that works. */
static int choose_class(struct run *run, struct hold *hold, struct comparison_row *row,
			enum scheduling first, struct error *err)
{
	enum scheduling wanted = run->setup->common.config.scheduling;
	struct thread_state self;
	int ret = error_check(err, thread_save(getpid(), gettid(), &self),
			      "cannot read this thread's class");

	if (ret < 0)
		return ret;
	for (row->scheduling = wanted == SCHEDULING_AUTO ? first : wanted;; row->scheduling++) {
		ret = row->scheduling == SCHEDULING_DEADLINE ? allow_deadline(run->setup, hold, err)
							     : 0;
		if (ret == 0)
			ret = try_class(row->scheduling, &self, err);
		if (ret == 0 || wanted != SCHEDULING_AUTO)
			break;
		row->scheduling_note = *err;
	}
	run->context.scheduling = row->scheduling;
	run->energy.jobs_may_fill_cpus = row->scheduling == SCHEDULING_FIFO;
	return ret == 0 && row->scheduling != SCHEDULING_DEADLINE
		       ? machine_restore_rt_limit(hold->machine, err)
		       : ret;
}

static enum status bind_clients(const struct run *run)
{
	cpu_set_t managed;

	cpulist_of_platform(&run->context.topology->platform, &managed);
	for (unsigned i = 0; i < run->clients.count; i++)
		if (sched_setaffinity(run->clients.pids[i], sizeof(managed), &managed) < 0)
			return cli_fail(STATUS_FAULT, "cannot run on %s %s: %s",
					NAMED_CPUS(&managed), strerror(errno));
	return STATUS_OK;
}

/*
 * Stops the clients, and returns once the kernel has freed their reservations. It would miscount
 * them if a governor or the real-time limit changed before that.
 */
static void stop_and_drain(struct run *run)
{
	nsec_t drained_ns = 0;

	for (unsigned i = 0; i < run->clients.count; i++) {
		nsec_t until_ns = run->counts->reserved_until_ns[i];
		pid_t pid = run->clients.pids[i];

		/* A throttled thread would not even die before its next period. */
		if (until_ns == NEVER && pid)
			thread_end_reservation(pid, pid);
		if (until_ns == NEVER)
			until_ns = clock_now() + reservation_for(run->setup, i).period_ns;
		drained_ns = max64(drained_ns, until_ns);
	}
	run_clients_stop(&run->clients);
	sleep_until(drained_ns);
}

static enum status run_under_governor(struct run *run)
{
	enum status status = run_clients_spawn(&run->clients, &run->setup->common,
					       compare_client_under_governor, &run->context);

	if (status == STATUS_OK)
		status = bind_clients(run);
	if (status == STATUS_OK)
		status = run_jobs(run, run_clients_origin(&run->clients));
	stop_and_drain(run);
	return status;
}

enum status compare_run_governor(struct compare_setup *setup, struct comparison_row *row,
				 bool prefers_deadline)
{
	const struct topology *t = &setup->survey.topology;
	struct run *run = run_create(setup);
	nsec_t longest_period_ns = 0;
	struct error err;
	struct hold hold;

	if (!run)
		return cli_out_of_memory();
	for (unsigned i = 0; i < setup->common.config.model.ntasks; i++)
		longest_period_ns = max64(longest_period_ns, reservation_for(setup, i).period_ns);

	int ret = hold_begin(&hold, DEFAULT_STATE_DIR, &t->platform, longest_period_ns, &err);

	if (ret < 0)
		return run_destroy(run, row, cli_status(ret, &err));
	ret = set_governors(&hold, t, row->name, &err);
	if (ret == 0)
		ret = choose_class(run, &hold, row,
				   prefers_deadline ? SCHEDULING_DEADLINE : SCHEDULING_FIFO, &err);

	enum status status = ret < 0 ? cli_status(ret, &err) : run_under_governor(run);
	enum status released = cli_status(hold_end(&hold, &err), &err);

	return run_destroy(run, row, status == STATUS_OK ? released : status);
}
