/*
 * gc=relaxed: turns for white processes (Baker and Hewitt, end of section 2).
 *
 * A flip drops the run queues, but leaves them readable in the old semispace.
 * Their processes take white turns, by their deadlines, until they are blackened,
 * or must be suspended, or marking ends and so reclaims them. A white turn may
 * compute and allocate. It may not change anything black, the scheduler's own
 * structures included: so waiting, spawning and finishing all suspend it.
 */
#include "sched/turn.h"

/* So many take white turns at a time. The others wait as they would under gc=incremental. */
#define WHITE_MAX 64

static struct {
	struct lock lock; /* guards these, and the status of each process that has been held */
	struct tree_node *dropped[MAX_CPUS]; /* the rest of each CPU's old queue */
	struct process *runnable[WHITE_MAX + MAX_CPUS];
	unsigned count;
	bool any; /* a hint, for reading without the lock */
} white CACHE_ALIGNED;

/* Before the queues are dropped. */
void white_flipped(void)
{
	white.count = 0;
	white.any = heap_options.policy == GC_RELAXED;
	for_each_cpu(cpu)
		white.dropped[cpu->index] = cpu->queue.tree.first;
}

bool white_any_runnable(void)
{
	return load_shared(&white.any) && heap_white_may_run();
}

static bool may_run_white(const struct process *process)
{
	return process_kind(process)->runs_white && !process->habits.suspended && !process->alert;
}

/* Returns whether the old queues have more. */
static bool take_from_dropped(struct cpu *cpu)
{
	unsigned budget = CHORE_BATCH;

	for (unsigned i = 0; i < cpu_count; i++) {
		for (struct tree_node **node = &white.dropped[i]; *node; *node = tree_next(*node)) {
			struct process *process = process_of(*node);

			if (white.count >= WHITE_MAX || !budget--)
				return true;
			if (may_run_white(process) &&
			    (process = heap_hold_white(&cpu->heap, process)))
				white.runnable[white.count++] = process;
		}
	}
	return false;
}

/* Forgets those that have been shaded, and returns the place of the earliest of the rest. */
static struct process **earliest(void)
{
	struct process **best = NULL;

	for (struct process **each = white.runnable; each < white.runnable + white.count;) {
		if (!heap_is_still_white(*each)) {
			*each = white.runnable[--white.count];
			continue;
		}
		if (!best || (*each)->node.key < (*best)->node.key)
			best = each;
		each++;
	}
	return best;
}

/* A white process whose deadline is before that of every black one here, or NULL. */
struct process *white_pick(struct cpu *cpu)
{
	struct process *process = NULL;
	u64 head = load_shared(&cpu->queue.head);

	if (likely(!white_any_runnable()))
		return NULL;
	lock_acquire(&white.lock);

	bool more = take_from_dropped(cpu);
	struct process **best = earliest();

	if (best && (!head || (*best)->node.key < head)) {
		process = *best;
		*best = white.runnable[--white.count];
		store_shared(&process->status, PROCESS_RUNNING);
		process->habits.blackened = false;
	}
	store_shared(&white.any, more || white.count);
	lock_release(&white.lock);
	return process;
}

void white_begin_turn(struct cpu *cpu, struct process *process)
{
	heap_begin_white(&cpu->heap);
	turn_take_cpu(cpu, process, false);
	cpu->eager = 0;
}

void white_end_turn(struct cpu *cpu, bool suspend)
{
	struct process *process = cpu->current;

	queue_charge(cpu);
	TRACE(cpu, turn, cpu->charged_until);
	heap_end_white(&cpu->heap);
	cpu->speculated += heap_allocated(&cpu->heap) - cpu->allocated_at_charge;
	cpu->current = NULL;

	lock_acquire(&white.lock);

	bool blackened = process->habits.blackened;

	process->habits.suspended = suspend;
	store_shared(&process->status, PROCESS_PARKED);
	if (!blackened && !suspend) {
		queue_set_deadline(process, 0);
		white.runnable[white.count++] = process;
		store_shared(&white.any, true);
	}
	lock_release(&white.lock);
	if (blackened) {
		load(cpu, &process->state);
		queue_add(cpu, process, 0);
	}
}

void process_suspend(struct cpu *cpu)
{
	white_end_turn(cpu, true);
}

/*
 * @process is being blackened. True if it is in a white turn: then it is told to
 * stop, and restarts itself. Otherwise its state may be newer than the scan.
 */
bool white_interrupt(struct cpu *cpu, struct process *process)
{
	lock_acquire(&white.lock);

	bool running = load_shared(&process->status) == PROCESS_RUNNING;

	process->habits.blackened = true;
	lock_release(&white.lock);
	if (!running) {
		load(cpu, &process->state);
		return false;
	}
	for_each_cpu(other)
		trip(other);
	return true;
}
