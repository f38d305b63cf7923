// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "core/alpha.h"
#include "core/mote.h"
#include "core/pace.h"
#include "core/slack.h"

/* A stretch shorter than this, or than this part of a bin, saves nothing worth a wake-up. */
#define SHORTEST_NS 1000
#define SHORTEST_BINS 0.01

/* Between two gears we lean to the faster: a lead can be spent later, and a lag may cost dearly. */
#define GEAR_REACH 0.4

/* Switching a little early absorbs all rounding. */
#define EARLY_NS 16

/* A job that is about to be given a speed. Work is in bins, and energy in units to match. */
struct choice {
	const struct job *job;
	const struct gears *gears;
	const struct profile *profile;
	int running; /* the level at which it runs there already, or NONE */
	double done;
	double toll;
	double time_mw;	     /* what the CPU's time is worth to the jobs after it */
	const double *until; /* as profile_read() sets it */
};

static double bins_done(const struct job *job)
{
	return (double)(job->wcet - job->rem) / job->pace.bin_work;
}

static void update_expected(struct job *job)
{
	const struct profile *profile = job->pace.profile;
	double done = bins_done(job);

	job->pace.expected =
		job->pace.bin_work * profile_beyond(profile, done) / profile_chance(profile, done);
}

void pace_trim(const struct engine *e, struct job *job)
{
	nsec_t needed_ns = time_for(job->rem, cluster_top_khz(job->cluster)) + e->overhead_ns;

	job->off.budget_ns = min64(job->off.budget_ns, max64(1, needed_ns));
	job->off.khz = cluster_top_khz(job->cluster);
	update_expected(job);
}

static void stretch_to(const struct engine *e, struct job *job, nsec_t end_ns)
{
	nsec_t start_ns = max64(e->now_ns, job->off.since_ns + e->overhead_ns);

	if (end_ns > job->off.end_ns && job->off.end_ns > start_ns)
		alpha_stretch(job, end_ns,
			      (uint32_t)ceil(job->off.khz * (double)(job->off.end_ns - start_ns) /
					     (double)(end_ns - start_ns)));
}

unsigned pace_due_gear(const struct cluster *c)
{
	return gears_find(&c->gears, c->due_khz, GEAR_REACH);
}

/* Stretches the job that holds @cpu, and returns its floor. */
static unsigned steal(const struct engine *e, const struct cpu *cpu)
{
	struct job *job = cpu->offline;
	struct cluster *c = job->cluster;

	update_expected(job);

	struct outlook outlook = slack_outlook(e, job);

	stretch_to(e, job, min64(outlook.limit_ns - e->margin_ns, outlook.end_ns));
	c->due_khz = outlook.due_khz;

	/* Time that no other job can use is worth nothing. */
	if (c->queue_len == 1 && job->off.end_ns <= outlook.release_ns)
		return 0;
	return (unsigned)min64(pace_due_gear(c), gears_find(&c->gears, outlook.ready_khz, 0));
}

bool pace_stretch(struct engine *e, struct cpu *cpu)
{
	unsigned floor = cpu->floor;

	if (!cpu->cluster->steals)
		stretch_to(e, cpu->offline, mote_limit(e, cpu->offline));
	else if (!cpu->cluster->nstrays)
		cpu->floor = steal(e, cpu);
	return cpu->floor != floor;
}

void pace_make_room(const struct engine *e, struct job *job, nsec_t room_ns)
{
	update_expected(job);
	stretch_to(e, job, min64(slack_outlook(e, job).limit_ns, job->off.end_ns + room_ns));
}

static double power_mw(const struct choice *ch, unsigned level)
{
	const struct level *l = &ch->job->cluster->processor->levels[level];

	return level_power_mw(l, ch->job->task->energy_factor) - ch->gears->idle_mw + ch->time_mw;
}

/* The expected cost of the work from @from to @to at @level, and of a switch to it if @switches. */
static double stretch_cost(const struct choice *ch, unsigned level, double from, double to,
			   bool switches)
{
	double work = profile_beyond(ch->profile, from) - profile_beyond(ch->profile, to);

	return power_mw(ch, level) *
	       (work / cluster_khz(ch->job->cluster, level) +
		(switches ? ch->toll * profile_chance(ch->profile, from) : 0));
}

static struct speed start_in(const struct choice *ch, unsigned k)
{
	const struct gear *gear = &ch->gears->gear[k];
	double hold_ns = (ch->until[k] - ch->done) * ch->job->pace.bin_work / gear->khz;

	if (ch->until[k] >= PROFILE_BINS)
		return (struct speed){ gear->level, NEVER };
	return (struct speed){ gear->level, (nsec_t)hold_ns - EARLY_NS };
}

static bool is_worth_starting_in(const struct choice *ch, unsigned k)
{
	return ch->until[k] >= PROFILE_BINS ||
	       (ch->until[k] - ch->done >= SHORTEST_BINS && start_in(ch, k).hold_ns >= SHORTEST_NS);
}

/* Where switches take time, it may pay to skip the first gears, or to keep to one level. */
static struct speed weigh_switches(const struct choice *ch, unsigned first, nsec_t window_ns,
				   nsec_t overhead_ns)
{
	const struct cluster *c = ch->job->cluster;
	struct speed best = { c->top_level, NEVER };
	double least = INFINITY, later = 0;

	for (unsigned k = ch->gears->count; k-- > first;) {
		unsigned level = ch->gears->gear[k].level;
		double cost = later + stretch_cost(ch, level, ch->done, ch->until[k],
						   (int)level != ch->running);

		if (cost < least) {
			least = cost;
			best = start_in(ch, k);
		}
		if (k > first && ch->until[k] > ch->until[k - 1])
			later += stretch_cost(ch, level, ch->until[k - 1], ch->until[k], true);
	}

	int even[] = { (int)processor_level_for(c->processor, c->top_level, ch->job->rem,
						window_ns),
		       ch->running };

	for (unsigned i = 0; i < ARRAY_SIZE(even) && even[i] != NONE; i++) {
		unsigned level = (unsigned)even[i];
		bool switches = even[i] != ch->running;
		double cost = stretch_cost(ch, level, ch->done, PROFILE_BINS, switches);

		if (cost < least && work_in(window_ns + (switches ? 0 : overhead_ns),
					    cluster_khz(c, level)) >= ch->job->rem) {
			least = cost;
			best = (struct speed){ level, NEVER };
		}
	}
	return best;
}

static struct speed speed_within(const struct engine *e, const struct cpu *cpu,
				 const struct job *job, nsec_t window_ns)
{
	const struct cluster *c = job->cluster;
	const struct gear *floor = &c->gears.gear[cpu->floor];
	double per_bin = 1 / job->pace.bin_work;
	double until[MAX_GEARS] = { 0 };
	struct choice ch = {
		.job = job,
		.gears = &c->gears,
		.profile = job->pace.profile,
		.running = cpu->job == job ? (int)cpu->level : NONE,
		.done = (double)(job->wcet - job->rem) * per_bin,
		.toll = (double)e->overhead_ns * per_bin,
		.time_mw = floor->time_mw,
		.until = until,
	};

	if (work_in(window_ns, cluster_khz(c, floor->level)) >= job->rem) {
		if (!e->overhead_ns || ch.running == NONE)
			return (struct speed){ floor->level, NEVER };
		for (unsigned k = 0; k < c->gears.count; k++)
			until[k] = PROFILE_BINS;
	} else {
		double slack_ns = (double)window_ns - (double)job->rem / cluster_top_khz(c);

		profile_read(ch.profile, ch.gears, ch.done,
			     (struct allowance){ (slack_ns + 0.01) * per_bin, ch.toll, cpu->floor },
			     until);
	}

	unsigned first = cpu->floor;

	while (!is_worth_starting_in(&ch, first))
		first++;
	return e->overhead_ns ? weigh_switches(&ch, first, window_ns, e->overhead_ns)
			      : start_in(&ch, first);
}

struct speed pace_speed(const struct engine *e, const struct cpu *cpu, const struct job *job,
			nsec_t window_ns)
{
	struct speed speed = speed_within(e, cpu, job, window_ns - job->pace.reserve_ns);

	/* A job that goes on into its reserve does so at top speed. */
	if (job->pace.reserve_ns)
		speed.hold_ns = min64(speed.hold_ns,
				      time_for(job->rem, cluster_khz(job->cluster, speed.level)));
	return speed;
}

/* What a unit of work saves over the top gear, in the mix of two gears that takes @ns for it. */
static double even_saving(const struct gears *gears, double ns)
{
	double slack = ns - 1 / gears->gear[gears->count - 1].khz, saved = 0;

	for (unsigned k = gears->count - 1; k-- > 0 && slack > 0;) {
		const struct gear *gear = &gears->gear[k];

		saved += (slack < gear->step_ns ? slack : gear->step_ns) * gear->price_mw;
		slack -= gear->step_ns;
	}
	return saved;
}

double pace_saving(const struct job *job, nsec_t own_ns, nsec_t lent_ns)
{
	const struct gears *gears = &job->cluster->gears;
	double rem = (double)job->rem;

	if (job->rem == 0)
		return 0;
	return job->task->energy_factor * job->pace.mean_work * rem / (double)job->wcet *
	       (even_saving(gears, (double)(own_ns + lent_ns) / rem) -
		even_saving(gears, (double)own_ns / rem));
}
