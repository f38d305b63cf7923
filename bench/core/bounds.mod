# SPDX-License-Identifier: GPL-2.0-only
# Lower bounds on the mean power above idle of a task set on a board, as a linear program in GNU
# MathProg. bounds_data.c writes its data, and docs/bounds.md explains it. Times are shares of a CPU.

param bound symbolic in {'fluid', 'safe', 'safe-one-type'};

set CLOCKS;
param cpus{CLOCKS};
param type{CLOCKS};
set TYPES := setof{c in CLOCKS} type[c];

set LEVELS dimen 2;         # of each clock
param speed{LEVELS};        # out of the top speed of the fastest type
param mw{LEVELS};

set TASKS;
param energy_factor{TASKS};
param mean_work{TASKS};     # a job's mean work, over the period
param window{TASKS};        # the deadline, over the period
param overhead{TASKS};      # of one dispatch, over the period

# A WCET is cut into slices, in the order in which a job executes them.
set SLICES dimen 2;         # of each task
param work{SLICES};         # over the period
param chance{SLICES};       # that a job works through all of the slice

var clock_time{LEVELS} >= 0;
var busy{TASKS, LEVELS} >= 0;                   # the task's expected time at a level
var dispatch{TASKS, LEVELS} >= 0;               # and its time in dispatches, as part of that
var part{SLICES, LEVELS: bound != 'fluid'} >= 0; # of a slice that is planned for a level
var on_type{TASKS, TYPES: bound = 'safe-one-type'} binary;

minimize power: sum{t in TASKS, (c, l) in LEVELS} energy_factor[t] * mw[c, l] * busy[t, c, l];

# A clock has one level at a time, for all of its CPUs.
s.t. one_level{c in CLOCKS}: sum{(c, l) in LEVELS} clock_time[c, l] <= 1;
s.t. capacity{(c, l) in LEVELS}: sum{t in TASKS} busy[t, c, l] <= cpus[c] * clock_time[c, l];

# The fluid bound asks only that the mean work is done.
s.t. mean_done{t in TASKS}:
	sum{(c, l) in LEVELS} speed[c, l] * (busy[t, c, l] - dispatch[t, c, l]) >= mean_work[t];

# A safe policy has a speed for all of the WCET, and the worst case fits the deadline.
s.t. planned{(t, s) in SLICES: bound != 'fluid'}: sum{(c, l) in LEVELS} part[t, s, c, l] = 1;
s.t. deadline{t in TASKS: bound != 'fluid'}:
	sum{(t, s) in SLICES, (c, l) in LEVELS} work[t, s] * part[t, s, c, l] / speed[c, l]
	<= window[t] - overhead[t];
s.t. expected{t in TASKS, (c, l) in LEVELS: bound != 'fluid'}:
	speed[c, l] * (busy[t, c, l] - dispatch[t, c, l])
	>= sum{(t, s) in SLICES} chance[t, s] * work[t, s] * part[t, s, c, l];

# Each job is dispatched at least once.
s.t. dispatched{t in TASKS: bound != 'fluid'}: sum{(c, l) in LEVELS} dispatch[t, c, l] = overhead[t];

# A task runs on one CPU at a time.
s.t. sequential{t in TASKS, (c, l) in LEVELS: bound != 'fluid'}: busy[t, c, l] <= clock_time[c, l];

# A task keeps to one type of core, though not to one CPU or clock.
s.t. one_type{t in TASKS: bound = 'safe-one-type'}: sum{k in TYPES} on_type[t, k] = 1;
s.t. slices_on_type{(t, s) in SLICES, k in TYPES: bound = 'safe-one-type'}:
	sum{(c, l) in LEVELS: type[c] = k} part[t, s, c, l] = on_type[t, k];
s.t. mean_on_type{t in TASKS, k in TYPES: bound = 'safe-one-type'}:
	sum{(c, l) in LEVELS: type[c] = k} speed[c, l] * (busy[t, c, l] - dispatch[t, c, l])
	>= mean_work[t] * on_type[t, k];
s.t. dispatch_on_type{t in TASKS, k in TYPES: bound = 'safe-one-type'}:
	sum{(c, l) in LEVELS: type[c] = k} dispatch[t, c, l] = overhead[t] * on_type[t, k];

solve;
printf "bound %.1f\n", power;
end;
