/* The life of a process: being made, yielding, surviving a flip, and finishing. */
#include "sched/turn.h"

/* A CPU takes so many ids at a time. */
#define ID_BATCH 64

static u32 ids_taken;

static u32 take_id(struct cpu *cpu)
{
	if (cpu->next_id % ID_BATCH == 0)
		cpu->next_id = add_shared(&ids_taken, ID_BATCH) - ID_BATCH;
	return ++cpu->next_id;
}

static struct process *process_make(struct cpu *cpu, unsigned kind, value state, value future)
{
	struct process *process = heap_allocate(&cpu->heap, sizeof(*process));

	*process = (struct process){
		.header = MANAGED_HEADER(TYPE_PROCESS, *process),
		.state = state,
		.dynamic = FALSE,
		.future = future,
		.brood = FALSE,
		.awaited = FALSE,
		.visits = FALSE,
		.id = take_id(cpu),
		.kind = (u8)kind,
	};
	if (future == FALSE) {
		process->future = future_make(cpu, TYPE_FUTURE);
		as_future(process->future)->process = object_or_false(process);
	}
	tally(&cpu->counters.created, 1);
	return process;
}

static void count_proxy(struct cpu *cpu, const struct process *process, int change)
{
	if (process->is_proxy)
		store_shared(&cpu->proxies, cpu->proxies + change);
}

struct process *process_create_root(struct cpu *cpu, unsigned kind, value state)
{
	struct process *root = process_make(cpu, kind, state, FALSE);

	root->is_root = true;
	sched_roots.process = object_or_false(root);
	queue_add(cpu, root, 0);
	TRACE(cpu, spawn, NULL, root);
	return root;
}

struct process *process_create(struct cpu *cpu, unsigned kind, value state, value future)
{
	struct process *parent = cpu->current, *child = process_make(cpu, kind, state, future);

	/* Ids wrap round, and a brood tells its owner from its members by them. */
	if (child->id == parent->id)
		child->id = take_id(cpu);
	child->habits.hungry = !cpu->wanted && parent->habits.hungry;
	brood_add(cpu, parent, child);
	if (!sched_options.reclaim)
		serializer_keep(cpu, child);

	/* The collector may have left only the value of a race that is over. */
	if (tag_of(future) == TAG_FUTURE) {
		child->is_proxy = type_of(future) == TYPE_FUTURE;
		count_proxy(cpu, child, 1);
		future_add_process(cpu, future, child);
	}
	return child;
}

void process_make_root(struct cpu *cpu, struct process *process)
{
	process->is_root = true;
	if (sched_options.reclaim)
		serializer_keep(cpu, process);
}

void process_start(struct cpu *cpu, struct process *child)
{
	queue_charge(cpu);
	cpu->current->effort = reckon(cpu, cpu->current).effort;
	if (cpu->eager) {
		brood_spend_eagerness(cpu, cpu->current);
		cpu->eager = brood_eagerness(cpu, cpu->current);
	}
	queue_add(cpu, child, cpu->virtual_time);
	TRACE(cpu, spawn, cpu->current, child);
	idle_kick();
}

void process_promote(struct cpu *cpu, struct process *child)
{
	enum yield_reason reason = cpu->yield;
	struct process *parent = turn_end(cpu);

	if (reason == YIELD_TICK) {
		parent->habits.eager = true;
		brood_raise_eagerness(cpu, parent);
	}
	child->virtual_time = cpu->virtual_time;
	child->node.key = parent->node.key;
	child->habits.hungry |= parent->habits.hungry && !cpu->wanted;
	queue_add(cpu, parent, 0);
	idle_kick();

	struct standing standing = reckon(cpu, child);

	child->effort = standing.effort;
	turn_begin(cpu, child, standing.wanted);
	cpu->yield = reason;
	store_shared(&cpu->barren, false);
	tally(&cpu->counters.promotions, 1);
	TRACE(cpu, spawn, parent, child);
}

void process_wake(struct cpu *cpu, struct process *process)
{
	store_shared(&process->lending, LENDS_NOTHING);
	store_shared(&process->awaited, FALSE);
	queue_add(cpu, process, cpu->virtual_time);
}

void process_yield(struct cpu *cpu)
{
	if (unlikely(heap_in_white(&cpu->heap))) {
		white_end_turn(cpu, false);
		return;
	}
	if (cpu->yield == YIELD_FOR_ROOM) {
		future_wait(cpu, sched_next_cycle(cpu));
		return;
	}

	struct process *process = turn_end(cpu);

	if (cpu->wanted && (heap_stop_requested() || heap_blocks_processes()))
		pause_begin(cpu->charged_until);
	if (cpu->yield == YIELD_HOLD) {
		memory_hold(cpu, process);
		return;
	}
	if (cpu->yield == YIELD_TICK) {
		process->habits.seasoned = true;
		brood_refresh_ancestors(cpu, process, UINT32_MAX);
	}
	queue_add(cpu, process, 0);
}

/* ENDS THE TURN. The process is in no queue, so only being blackened can restart it. */
void process_park(struct cpu *cpu)
{
	store_shared(&turn_end(cpu)->status, PROCESS_PARKED);
	TRACE(cpu, ending, WAITS_FOR_FLIP);
	reclaim_want_cycle(cpu);
}

void process_finish(struct cpu *cpu, value result, bool raised)
{
	while (load(cpu, &cpu->current->visits) != FALSE)
		serializer_leave(cpu);

	struct process *process = turn_end(cpu);
	value future = load(cpu, &process->future);

	store_shared(&process->status, PROCESS_FINISHED);
	brood_remove(cpu, process);
	store_shared(&process->state, FALSE);
	store_shared(&process->dynamic, FALSE);
	store_shared(&process->future, FALSE);
	store_shared(&process->brood, FALSE);

	/* Whoever sees the value must also see one process fewer. */
	tally(&cpu->counters.finished, 1);
	TRACE(cpu, ending, raised ? ENDS_WITH_ERROR : ENDS_WITH_VALUE);
	count_proxy(cpu, process, -1);
	if (tag_of(future) == TAG_FUTURE)
		future_finish(cpu, future, result, raised);
}

/* A flip took the CPU from every process. Being blackened gives it back (section 2). */
static void process_blacken(struct mutator *m, void *object)
{
	struct cpu *cpu = cpu_of(m);
	struct process *process = object;

	if (load_shared(&process->status) == PROCESS_FINISHED)
		return;
	tally(&cpu->counters.survivors, 1);
	TRACE(cpu, survivor, process);
	if (unlikely(load_shared(&survey_triggers.cycle) == heap_figures.flips))
		survey_note(cpu, process);
	count_proxy(cpu, process, 1);
	brood_count(cpu, process);
	if (unlikely(heap_options.policy == GC_RELAXED) && white_interrupt(cpu, process))
		return;
	serializer_note_flip(cpu, process);
	switch (process->status) {
	case PROCESS_WAITING:
		future_rejoin(cpu, process);
		break;
	case PROCESS_QUEUEING:
		serializer_rejoin(cpu, process);
		break;
	case PROCESS_SLEEPING:
		reckon(cpu, process);
		tree_insert(&cpu->timers, &process->node);
		break;
	default:
		process->habits.oversize = false;
		queue_add(cpu, process, 0);
	}
}

void process_define_type(void)
{
	const struct managed_type description = {
		.traced = offsetof(struct process, visits) / WORD,
		.reset_from = offsetof(struct process, node.child),
		.reset_to = offsetof(struct process, status),
		.urgent = true,
		.blacken = process_blacken,
	};

	heap_define_type(TYPE_PROCESS, &description);
}
