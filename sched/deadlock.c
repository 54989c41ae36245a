/*
 * When the root waits and nothing can ever wake it. There are two ways to know:
 * nothing at all can run or is to be woken; or its chain of waits is a ring,
 * whatever else is running. Both are decided with the world stopped.
 */
#include "sched/internal.h"

/* Longer chains of waits are not followed. */
#define CHAIN_MAX 64

struct process *sched_blocker(struct cpu *cpu, value awaited)
{
	struct future *future = address_of(awaited);
	value next = load(cpu, &future->process);

	if (next == FALSE || load_shared(&future->borrowers) != 1)
		return NULL;
	switch (header_type(future->header)) {
	case TYPE_SERIALIZER:
		return load_object(cpu, &((struct visit *)address_of(next))->process);
	case TYPE_FUTURE:
		return as_process(next);
	default:
		return NULL;
	}
}

/* What @process is in the queue of, or FALSE. */
static value blocked_on(struct cpu *cpu, struct process *process)
{
	value awaited = process ? load(cpu, &process->awaited) : FALSE;

	if (!is_awaitable(awaited) || !load_shared(&process->lending) ||
	    future_is_determined(address_of(awaited)))
		return FALSE;

	/* A stalled serializer waits for nobody but the collector. */
	if (type_of(awaited) == TYPE_SERIALIZER &&
	    load_shared(&((struct serializer *)address_of(awaited))->stalled))
		return FALSE;
	return awaited;
}

static struct process *root_process(struct cpu *cpu)
{
	return load_object(cpu, &sched_roots.process);
}

/* This CPU may have been on its way to halt when it stopped the world. */
static void alert_root(struct cpu *cpu, enum alert alert)
{
	struct process *root = root_process(cpu);

	if (root->status == PROCESS_WAITING)
		future_abandon(cpu, root);
	else
		serializer_abandon(cpu, root);
	root->alert = alert;
	if (alert != ALERT_DEADLOCK)
		root->awaited = FALSE;
	queue_add(cpu, root, queue_virtual_time());
	trip(cpu);
	machine_wake(cpu->index);
}

void deadlock_find_ring(struct cpu *cpu)
{
	struct process *fast = root_process(cpu), *slow = fast;

	for (unsigned i = 0; i < CHAIN_MAX; i++) {
		value awaited = blocked_on(cpu, fast);

		if (awaited == FALSE || !(fast = sched_blocker(cpu, awaited)))
			return;
		if (fast == slow) {
			alert_root(cpu, ALERT_DEADLOCK);
			return;
		}
		if (i % 2)
			slow = sched_blocker(cpu, blocked_on(cpu, slow));
	}
}

/* Whether a chain of waits from @process reaches a placeholder, within *@budget links. */
static bool awaits_placeholder(struct cpu *cpu, struct process *process, unsigned *budget)
{
	value awaited = blocked_on(cpu, process);

	if (awaited == FALSE || !*budget)
		return false;
	--*budget;
	if (type_of(awaited) != TYPE_RACE)
		return type_of(awaited) == TYPE_PLACEHOLDER ||
		       awaits_placeholder(cpu, sched_blocker(cpu, awaited), budget);
	for (value branches = load(cpu, &as_future(awaited)->process); branches != FALSE && *budget;
	     branches = load(cpu, &as_pair(branches)->cdr)) {
		if (awaits_placeholder(cpu, load_object(cpu, &as_pair(branches)->car), budget))
			return true;
	}
	return false;
}

/* Whether that is so of the root process, or of one of the latest to be spawned. */
static bool a_root_awaits_placeholder(struct cpu *cpu)
{
	struct serializer *kept = load_object(cpu, &sched_roots.kept);
	struct visit *visit = load_object(cpu, &kept->entry.process);
	unsigned budget = CHAIN_MAX;

	if (awaits_placeholder(cpu, root_process(cpu), &budget))
		return true;
	for (unsigned i = 0; visit && i < CHAIN_MAX; i++, visit = load_object(cpu, &visit->next)) {
		struct process *process = load_object(cpu, &visit->process);

		if (process->is_root && awaits_placeholder(cpu, process, &budget))
			return true;
	}
	return false;
}

static bool nothing_can_happen(struct cpu *cpu)
{
	struct future *event = load_object(cpu, &sched_roots.event);

	if (heap_phase() != GC_RESTING || reclaim_cycle_wanted() || queue_any_runnable() ||
	    (event && load_shared(&event->queue)) || blocked_on(cpu, root_process(cpu)) == FALSE)
		return false;
	for_each_cpu(other) {
		if (load_shared(&other->timers.first))
			return false;
	}
	return true;
}

/* For the last CPU to go idle. True if it has found something to do. */
bool deadlock_suspect(struct cpu *cpu)
{
	/* Following the waits would shade them, and this CPU would then halt with that grey. */
	if (heap_phase() == GC_MARKING)
		return false;

	bool stuck = nothing_can_happen(cpu);

	/* The root may be queueing behind a process that is irrelevant. */
	if (stuck && reclaim_may_find_any()) {
		reclaim_want_cycle(cpu);
		return true;
	}

	/* The placeholder's writer may be among the held. A cycle lets even the largest try again. */
	if (memory_holds_any() && (stuck || a_root_awaits_placeholder(cpu)) && memory_pardon()) {
		if (!memory_can_release())
			reclaim_want_cycle(cpu);
		return true;
	}
	if (stuck)
		heap_request_stop();
	return stuck;
}

void deadlock_confirm(struct cpu *cpu)
{
	if (!nothing_can_happen(cpu) || reclaim_may_find_any() ||
	    (memory_holds_any() && !memory_is_pardoned()))
		return;
	for_each_cpu(other) {
		if (has_chores(other))
			return;
	}
	alert_root(cpu, memory_holds_any() && a_root_awaits_placeholder(cpu) ? ALERT_MEMORY
									     : ALERT_DEADLOCK);
}
