/* The life of a process: being made, yielding, sleeping and finishing. See also process.h. */
#include "sched/core/process.h"

#include "mm/relaxed.h"
#include "sched/debug/explore.h"
#include "sched/dispatch/timer.h"
#include "sched/gc/gc.h"

void process_take_ids(struct cpu *cpu)
{
	static u32 taken;

	if (unlikely(exploring))
		explore_creation();
	/* When they wrap round, the root keeps its own. */
	do
		cpu->next_id = add_shared(&taken, ID_BATCH) - ID_BATCH;
	while (!cpu->next_id && cpus[0].counters.created);
}

struct process *process_create_root(struct cpu *cpu, unsigned kind, value state)
{
	struct process *root = process_make(cpu, kind, state, FALSE, true);

	sched_roots.process = object_or_false(root);
	enqueue(cpu, root, ENQUEUE_NEW);
	TRACE(cpu, spawn, NULL, root, BORN_ROOT);
	return root;
}

void process_start_detached(struct cpu *cpu, unsigned kind, value state, value dynamic)
{
	struct process *process = process_make(cpu, kind, state, FALSE, true);

	process->dynamic = dynamic;
	process->status = PROCESS_RUNNABLE;
	roots_add(cpu, process, ROOTS_OTHER);
	TRACE(cpu, detached, process);
	backlog_add(cpu, process);
}

/* The collector may have left only the value of a race that is over. */
void process_adopt(struct cpu *cpu, struct process *child, value future)
{
	if (tag_of(future) == TAG_FUTURE && type_of(future) == TYPE_FUTURE) {
		child->is_proxy = true;
		store_shared(&cpu->proxies, cpu->proxies + 1);
	} else if (sched_options.reclaim) {
		child->branch = BRANCH_RACING;
	}
	if (tag_of(future) == TAG_FUTURE)
		future_add_process(cpu, future, child);
}

struct process *process_create(struct cpu *cpu, unsigned kind, value state, value future)
{
	return process_create_inline(cpu, kind, state, future, false);
}

void process_make_root(struct cpu *cpu, struct process *process)
{
	process->is_root = true;
	if (sched_options.reclaim)
		roots_add(cpu, process, ROOTS_OTHER);
}

void process_start(struct cpu *cpu, struct process *child)
{
	process_start_inline(cpu, child);
}

/* @process has had a turn in the open slice, and is to go back to its class. */
static void give_back(struct cpu *cpu, struct process *process, enum yield_reason reason)
{
	u64 left = excess(cpu->slice.end, cpu->turn_start);

	if (reason != YIELD_EXPIRED && process == cpu->slice.owner && left <= UINT32_MAX)
		need_entity(cpu, process)->slice_left = (u32)max(left, 1);
	enqueue(cpu, process, reason == YIELD_EXPIRED ? ENQUEUE_EXPIRED : ENQUEUE_PREEMPTED);
}

void process_promote(struct cpu *cpu, struct process *child)
{
	struct process *parent = turn_end(cpu);

	child->flags.hungry |= parent->flags.hungry;
	if (cpu->slice.shared)
		deque_push(cpu, parent);
	else
		give_back(cpu, parent, cpu->yield);
	turn_begin(cpu, child, is_plainly_wanted(cpu, child));
	TRACE(cpu, spawn, parent, child, BORN_PROMOTED);
	tally(&cpu->counters.promotions, 1);
	store_shared(&cpu->barren, false);
	if (!cpu->slice.shared || (!cpu->wanted && !cpu->slice.takes_unwanted))
		cpu_request_yield(cpu, YIELD_PREEMPTED);
}

/* It needed only to have its state saved: the slice goes on, and so does the process. */
static void interrupt(struct cpu *cpu, enum yield_reason reason)
{
	struct process *process = turn_end_charged(cpu);

	store_shared(&process->status, PROCESS_RUNNABLE);
	cpu->slice.interrupted = process;
	if (reason == YIELD_POKED && deque_count(cpu) && idle_any())
		deque_share(cpu, true);
}

void process_yield(struct cpu *cpu)
{
	enum yield_reason reason = cpu->yield;
	struct process *process = cpu->current;

	cpu->yield = YIELD_NONE;
	if (unlikely(cpu->accused))
		blame(cpu);
	if (unlikely(heap_in_white(&cpu->heap))) {
		white_end_turn(cpu, false);
	} else if (has_lost(cpu, process)) {
		race_reap(cpu, turn_end(cpu));
		if (reason >= YIELD_PREEMPTED)
			slice_close(cpu);
	} else if (reason == YIELD_CROWDED && cpu->slice.shared && !process->alert) {
		turn_end(cpu);
		store_shared(&process->awaited, UNTIMED);
		deque_push_oldest(cpu, process);
	} else if (reason < YIELD_PREEMPTED) {
		interrupt(cpu, reason);
	} else if (reason == YIELD_PAUSED) {
		explore_pause(cpu);
	} else if (reason == YIELD_FOR_ROOM) {
		future_wait(cpu, sched_next_cycle(cpu));
		slice_close(cpu);
	} else {
		turn_end_charged(cpu);
		slice_close(cpu);
		tally(&cpu->counters.preemptions, reason == YIELD_PREEMPTED);
		if (reason == YIELD_EXPIRED)
			group_refresh_ancestors(cpu, process, UINT32_MAX);
		if (reason == YIELD_THROTTLE)
			throttle(cpu, process, memory_throttle_key(process));
		else
			give_back(cpu, process, reason);
	}
}

void process_give_way(struct cpu *cpu)
{
	struct process *process = turn_end_charged(cpu);

	slice_close(cpu);
	enqueue(cpu, process, ENQUEUE_YIELDED);
}

/*
 * The slice ends, or a process could have its offspring run for ever on time that nobody
 * is charged for. A normal process whose time has come already still gives way.
 */
void process_sleep(struct cpu *cpu, u64 until)
{
	struct process *process = turn_end_charged(cpu);
	struct sched_entity *entity = need_entity(cpu, process);
	bool sleeps = until > cpu->turn_start;

	if (sleeps)
		TRACE(cpu, ending, WAITS_FOR_TIME);
	slice_close(cpu);
	if (sleeps)
		timer_add(cpu, entity, until);
	else if (entity_policy(entity) == POLICY_NORMAL)
		enqueue(cpu, process, ENQUEUE_YIELDED);
	else
		give_back(cpu, process, YIELD_PREEMPTED);
}

void process_leave_serializers(struct cpu *cpu)
{
	while (innermost_holder(cpu, cpu->current))
		serializer_leave(cpu);
}

void process_clear_away(struct cpu *cpu, struct process *process)
{
	if (process->is_root)
		roots_forget(cpu, process);
	process_drop_references(cpu, process);
}

void process_finish(struct cpu *cpu, value result, bool raised)
{
	if (load_shared(&cpu->current->entity) != FALSE)
		process_leave_serializers(cpu);

	struct process *process = turn_end(cpu);

	cpu->slice.unbilled += process->runtime;

	struct future *future = process_end(cpu, process, raised);

	if (future && !(raised && header_type(future->header) == TYPE_RACE &&
			race_drop_out(cpu, future, process)))
		future_determine_inline(cpu, future, result, raised);
}
