/* Scheme processes: making them, and running one for a turn. */
#pragma once

#include "kernel/scheme/types.h"
#include "sched/sched.h"

/* Creates the root process, which runs the image's initialisers and then (%main). */
void scheme_start(struct cpu *cpu);

/*
 * An offspring of the current process, not yet started, that calls @thunk with
 * the current parameter values. @thunk may be any value. @future is as for
 * process_create(), and @location is a plain number.
 */
struct process *scheme_create_process(struct cpu *cpu, value thunk, value future, u32 location);

/* Likewise, but one that goes on from the saved @frames. */
struct process *scheme_create_offspring(struct cpu *cpu, value frames, value future, u32 location);
