/*
 * Entry to a serializer is by ticket. After a flip its queue fills again in any
 * order, and a missing ticket may belong to a white process that is still to be
 * found, or to a dead one. Only the end of marking tells which; until then the
 * serializer is *stalled* at the gap.
 */
#include "sched/turn.h"

#define ADMIT_AT_ONCE 4

/* Found inside by so many flips in a row, an unwanted process must sit one out. */
#define FLIPS_INSIDE_MAX 2

static struct {
	struct lock lock;         /* taken after a serializer's */
	struct serializer *first; /* dropped by a flip */
} stalled;

value serializer_make(struct cpu *cpu)
{
	struct serializer *serializer = heap_allocate(&cpu->heap, sizeof(*serializer));

	*serializer =
		(struct serializer){.entry = {
					    .header = MANAGED_HEADER(TYPE_SERIALIZER, *serializer),
					    .cell = FALSE,
					    .process = FALSE,
				    }};
	return object_or_false(serializer);
}

static struct visit *innermost(struct cpu *cpu, struct process *process)
{
	return load_object(cpu, &process->visits);
}

unsigned serializer_depth(struct cpu *cpu)
{
	struct visit *visit = innermost(cpu, cpu->current);

	return visit ? visit->depth : 0;
}

static struct visit *visit_begin(struct cpu *cpu, struct process *process,
				 struct serializer *serializer, bool crowd)
{
	struct visit *outer = innermost(cpu, process);
	struct visit *visit = heap_allocate(&cpu->heap, sizeof(*visit));

	*visit = (struct visit){
		.header = MANAGED_HEADER(TYPE_VISIT, *visit),
		.serializer = object_or_false(serializer),
		.process = object_or_false(process),
		.outer = object_or_false(outer),
		.next = FALSE,
		.previous = FALSE,
		.depth = outer ? outer->depth + 1 : 1,
		.crowd = crowd,
	};
	store_shared(&process->visits, object_or_false(visit));
	return visit;
}

/* From here to admit(), @serializer is locked. */
static void count_inside(struct serializer *serializer, u32 inside)
{
	serializer->inside = inside;
	store_shared(&serializer->entry.borrowers, (u16)min(inside, MAX_BORROWERS));
}

static bool has_room(const struct serializer *serializer, bool crowd)
{
	return !serializer->inside || (crowd && !serializer->alone);
}

static void go_in(struct cpu *cpu, struct serializer *serializer, struct visit *visit)
{
	struct visit *next = load_object(cpu, &serializer->entry.process);

	store_shared(&visit->next, object_or_false(next));
	if (next)
		store_shared(&next->previous, object_or_false(visit));
	store_shared(&serializer->entry.process, object_or_false(visit));
	serializer->alone = !visit->crowd;
	count_inside(serializer, serializer->inside + 1);
	store_shared(&visit->inside, true);
}

static void come_out(struct cpu *cpu, struct serializer *serializer, struct visit *visit)
{
	struct visit *next = load_object(cpu, &visit->next);
	struct visit *previous = load_object(cpu, &visit->previous);

	store_shared(previous ? &previous->next : &serializer->entry.process,
		     object_or_false(next));
	if (next)
		store_shared(&next->previous, object_or_false(previous));
	count_inside(serializer, serializer->inside - 1);
}

static void stall(struct serializer *serializer)
{
	if (load_shared(&serializer->stalled))
		return;
	store_shared(&serializer->stalled, true);
	lock_acquire(&stalled.lock);
	serializer->next_stalled = stalled.first;
	store_shared(&stalled.first, serializer);
	lock_release(&stalled.lock);
}

static void leave_queue(struct serializer *serializer, struct process *process)
{
	tree_remove(&serializer->queue, &process->node);
	lend_withdraw(process, &serializer->entry);
	if (!serializer->queue.first)
		store_shared(&serializer->entry.lent, 0); /* not even a rounding error */
}

/* Lets in those whose turn it is. True if it stopped short of the last of them. */
static bool admit(struct cpu *cpu, struct serializer *serializer)
{
	for (unsigned i = 0; i < ADMIT_AT_ONCE; i++) {
		struct tree_node *first = serializer->queue.first;

		if (!first || !has_room(serializer, innermost(cpu, process_of(first))->crowd))
			return false;
		if (first->key != serializer->serving && heap_phase() == GC_MARKING) {
			stall(serializer);
			return false;
		}
		serializer->serving = first->key + 1;
		leave_queue(serializer, process_of(first));
		go_in(cpu, serializer, innermost(cpu, process_of(first)));
		process_wake_one(cpu, process_of(first));
		if (i)
			idle_kick();
	}
	return true;
}

bool serializer_admit_more(struct cpu *cpu, value reference)
{
	struct serializer *serializer = address_of(reference);

	lock_acquire(&serializer->entry.lock);

	bool more = admit(cpu, serializer);

	lock_release(&serializer->entry.lock);
	return more;
}

static bool is_in_serializer(struct cpu *cpu, struct process *process)
{
	struct visit *visit = innermost(cpu, process);

	return visit && load(cpu, &visit->serializer) != load(cpu, &sched_roots.kept);
}

/*
 * A loser that spends nearly all its time inside would survive every flip. So
 * it is parked outside for one, when that can come soon.
 */
static bool must_sit_out(struct cpu *cpu)
{
	struct process *process = cpu->current;

	return process->habits.flips_inside >= FLIPS_INSIDE_MAX &&
	       !is_in_serializer(cpu, process) &&
	       (heap_phase() == GC_RESTING || heap_options.stress) && !reckon(cpu, process).wanted;
}

void serializer_note_flip(struct cpu *cpu, struct process *process)
{
	if (!sched_options.reclaim || !is_in_serializer(cpu, process))
		process->habits.flips_inside = 0;
	else if (process->habits.flips_inside < FLIPS_INSIDE_MAX)
		process->habits.flips_inside++;
}

bool serializer_try_enter(struct cpu *cpu, value reference, bool crowd)
{
	struct serializer *serializer = address_of(reference);

	if (must_sit_out(cpu))
		return false;
	lock_acquire(&serializer->entry.lock);

	bool open = serializer->serving == serializer->next_ticket && has_room(serializer, crowd);

	if (open)
		go_in(cpu, serializer, visit_begin(cpu, cpu->current, serializer, crowd));
	lock_release(&serializer->entry.lock);
	return open;
}

/* Unlocks @serializer. The process has its ticket. */
static void join_queue(struct cpu *cpu, struct serializer *serializer, struct process *process)
{
	tree_insert(&serializer->queue, &process->node);
	lend(cpu, process, &serializer->entry);
	admit(cpu, serializer);
	lock_release(&serializer->entry.lock);
	roster_add(cpu, process);
}

void serializer_wait(struct cpu *cpu, value reference, bool crowd)
{
	struct serializer *serializer = address_of(reference);

	if (must_sit_out(cpu)) {
		process_park(cpu);
		return;
	}
	visit_begin(cpu, cpu->current, serializer, crowd);

	struct process *process = turn_hand_over(cpu);

	TRACE(cpu, ending, WAITS_FOR_SERIALIZER);
	store_shared(&process->awaited, reference);
	store_shared(&process->status, PROCESS_QUEUEING);
	lock_acquire(&serializer->entry.lock);
	process->node.key = serializer->next_ticket++;
	join_queue(cpu, serializer, process);
	lend_settle(cpu, cpu->virtual_time);
}

void serializer_rejoin(struct cpu *cpu, struct process *process)
{
	struct serializer *serializer = load_object(cpu, &process->awaited);

	lock_acquire(&serializer->entry.lock);
	join_queue(cpu, serializer, process);
}

void serializer_leave(struct cpu *cpu)
{
	struct visit *visit = innermost(cpu, cpu->current);
	struct serializer *serializer = load_object(cpu, &visit->serializer);

	store_shared(&cpu->current->visits, load(cpu, &visit->outer));
	lock_acquire(&serializer->entry.lock);
	come_out(cpu, serializer, visit);
	admit(cpu, serializer);
	lock_release(&serializer->entry.lock);
}

/* Takes a process out of the queue, with the world stopped. */
void serializer_abandon(struct cpu *cpu, struct process *process)
{
	struct serializer *serializer = load_object(cpu, &process->awaited);

	leave_queue(serializer, process);
	process->visits = load(cpu, &innermost(cpu, process)->outer);
	lend_notify(cpu, &serializer->entry);
	admit(cpu, serializer);
}

/* Keeps an unstarted process alive until it finishes, by putting it in the kernel's crowd. */
void serializer_keep(struct cpu *cpu, struct process *process)
{
	struct serializer *kept = load_object(cpu, &sched_roots.kept);

	lock_acquire(&kept->entry.lock);
	go_in(cpu, kept, visit_begin(cpu, process, kept, true));
	lock_release(&kept->entry.lock);
}

bool serializer_any_stalled(void)
{
	return heap_phase() != GC_MARKING && load_shared(&stalled.first);
}

void serializer_revisit_stalled(struct cpu *cpu)
{
	for (unsigned i = 0; i < CHORE_BATCH / ADMIT_AT_ONCE && serializer_any_stalled(); i++) {
		lock_acquire(&stalled.lock);

		struct serializer *serializer = stalled.first;

		if (serializer)
			store_shared(&stalled.first, serializer->next_stalled);
		lock_release(&stalled.lock);
		if (serializer) {
			store_shared(&serializer->stalled, false);
			serializer_admit_more(cpu, object_or_false(serializer));
		}
	}
}

void serializer_flipped(void)
{
	stalled.first = NULL;
}

void serializer_define_types(void)
{
	const struct managed_type serializer = {
		.traced = 2,
		.reset_from = offsetof(struct future, wanted_by),
		.reset_to = offsetof(struct serializer, alone),
	};
	const struct managed_type visit = {.traced = offsetof(struct visit, previous) / WORD};

	heap_define_type(TYPE_SERIALIZER, &serializer);
	heap_define_type(TYPE_VISIT, &visit);
}
