/* Sleeping. Each CPU has its own timers, which no other touches. */
#include "sched/turn.h"

void process_sleep(struct cpu *cpu, u64 until)
{
	struct process *process = turn_end(cpu);

	TRACE(cpu, ending, WAITS_FOR_TIME);
	if (until <= cpu->charged_until) {
		queue_add(cpu, process, queue_virtual_time());
		return;
	}
	store_shared(&process->status, PROCESS_SLEEPING);
	process->node.key = until;
	tree_insert(&cpu->timers, &process->node);
	arm(cpu, until);
}

u64 timer_next(const struct cpu *cpu)
{
	return cpu->timers.first ? cpu->timers.first->key : NEVER;
}

void timer_expire_some(struct cpu *cpu, u64 now)
{
	for (unsigned i = 0; i < CHORE_BATCH && timer_next(cpu) <= now; i++) {
		struct process *process = process_of(cpu->timers.first);

		tree_remove(&cpu->timers, &process->node);
		queue_add(cpu, process, queue_virtual_time());
	}
}
