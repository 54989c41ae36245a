/* Beginning and ending a turn. These are in line, for every hand-off passes through them. */
#pragma once

#include "sched/internal.h"

/* A turn that allocates less load than this has done little more than save its frames. */
#define HUNGRY_LOAD 512

/* Several times what it costs to wake a halted CPU. */
#define LONG_TURN (40 * MICROSECOND)

/* Accounts for what the current process has allocated. */
static inline void turn_charge_memory(struct cpu *cpu)
{
	size_t allocated = heap_allocated(&cpu->heap);

	cpu->current->habits.hungry = allocated - cpu->allocated_at_turn > HUNGRY_LOAD;
	if (!cpu->wanted)
		cpu->speculated += allocated - cpu->allocated_at_charge;
	store_shared(&cpu->allocated_at_charge, allocated);
}

/* The CPU's side of beginning a turn, which is the same for a white one. */
static inline void turn_take_cpu(struct cpu *cpu, struct process *process, bool wanted)
{
	cpu->current = process;
	cpu->wanted = wanted;
	cpu->yield = YIELD_OTHER;
	cpu->allocated_at_turn = heap_allocated(&cpu->heap);
	store_shared(&cpu->allocated_at_charge, cpu->allocated_at_turn);
}

static inline void turn_begin(struct cpu *cpu, struct process *process, bool wanted)
{
	store_shared(&process->status, PROCESS_RUNNING);
	process->habits.staggered = process->habits.suspended = false;
	turn_take_cpu(cpu, process, wanted);
	cpu->eager = unlikely(process->habits.eager) ? brood_eagerness(cpu, process) : 0;
}

static inline struct process *turn_end_untimed(struct cpu *cpu)
{
	struct process *process = cpu->current;

	turn_charge_memory(cpu);
	cpu->current = NULL;
	return process;
}

static inline struct process *turn_end(struct cpu *cpu)
{
	queue_charge(cpu);
	TRACE(cpu, turn, cpu->charged_until);

	u64 time = cpu->counters.wanted_time + cpu->counters.unwanted_time;

	cpu->long_turns =
		time - cpu->timed_time > (cpu->counters.turns - cpu->timed_turns) * LONG_TURN;
	cpu->timed_time = time;
	cpu->timed_turns = cpu->counters.turns;
	return turn_end_untimed(cpu);
}

/* For a process that is about to wait: see run_heirs(). */
static inline struct process *turn_hand_over(struct cpu *cpu)
{
	struct process *heir = cpu->heir;

	if (!heir || load_shared(&cpu->queue.head))
		return turn_end(cpu);
	TRACE(cpu, turn, machine_now());
	heir->virtual_time = cpu->current->virtual_time;
	heir->node.key = cpu->current->node.key;
	cpu->handing_over = true;
	return turn_end_untimed(cpu);
}

/*
 * For a lone waiter. While turns are short, the current process is likely to
 * wait before another CPU could wake up, so it keeps the waiter as its heir.
 */
static inline void process_wake_one(struct cpu *cpu, struct process *process)
{
	if (!cpu->current) {
		process_wake(cpu, process);
		return;
	}
	if (cpu->heir || (cpu->long_turns && idle_any())) {
		queue_charge(cpu);
		process_wake(cpu, process);
		idle_kick();
		return;
	}
	store_shared(&process->lending, LENDS_NOTHING);
	store_shared(&process->awaited, FALSE);
	store_shared(&process->status, PROCESS_RUNNABLE);
	cpu->heir = process;
}

/* The part of reckon() that is often enough. */
static inline bool is_wanted(struct cpu *cpu, struct process *process)
{
	value future = load(cpu, &process->future);

	if (load_shared(&process->visits) != FALSE)
		return reckon(cpu, process).wanted;
	return process->is_root ||
	       (tag_of(future) == TAG_FUTURE && load_shared(&as_future(future)->wanted_by) &&
		!future_is_determined(as_future(future)));
}
