/* A scheduling policy says how much CPU time a runnable process should get. */
#pragma once

#include "sched/process.h"

struct sched_policy {
	const char *name; /* for the parameter sched= */

	/*
	 * Runnable processes get time in proportion to their weights, which are not 0.
	 * process->effort is up to date. This is called with a run queue locked.
	 */
	wide (*weigh)(const struct process *process);
};

/* The first is the default, and the last has no name. */
extern const struct sched_policy sched_policies[];
