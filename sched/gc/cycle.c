/*
 * The scheduler's side of a cycle: when to begin one, and what a flip does.
 *
 * An irrelevant process may allocate nothing, so cycles are also begun by the
 * clock: when processes that no root waits for have used several times what the
 * last cycle cost. That bounds both the waste and the collecting. While cycles
 * reclaim nobody they grow rarer, and a race that ends makes the next come soon.
 * The clock does not run while every process is a root, for a cycle could then
 * reclaim none. It could still find one that is stuck, which can wait longer.
 */
#include "sched/debug/census.h"
#include "sched/debug/statistics.h"
#include "sched/dispatch/roots.h"
#include "sched/dispatch/suspects.h"
#include "sched/gc/gc.h"
#include "sched/sync/channel.h"
#include "sched/sync/isolation.h"
#include "sched/sync/race.h"
#include "sched/sync/resource.h"
#include "sched/sync/sync.h"

#define LEAST_PATIENCE (4 * MILLISECOND)
#define MOST_PATIENCE (64 * MILLISECOND)
#define PATIENCE_WITH_ROOTS (500 * MILLISECOND)

/* Multiples of the last cycle's cost: of unwanted CPU time, or else of any time at all. */
#define WASTE_FACTOR 4
#define LEISURE_FACTOR 32

/* Under gc_stress, processes get so long between cycles, and more if a cycle stops them. */
#define STRESS_RESPITE (100 * MICROSECOND)

static struct {
	bool stirred; /* any CPU sets it: a process has run since the last flip, and may have dropped another */
	u64 only_roots_at; /* any CPU sets it, to within a millisecond: when that was last seen */

	/* Written with the world stopped, or by the CPU that finishes a cycle. */
	u64 patience; /* the least time between cycles that only the clock asks for */
	u64 unwanted_at_start, collecting_at_start;
	u64 gone_at_start; /* processes */
	u64 cost, finished_at;
} cycles CACHE_ALIGNED = {.patience = MOST_PATIENCE / 4};

void cycle_note_turn(void)
{
	if (unlikely(!load_shared(&cycles.stirred)))
		store_shared(&cycles.stirred, true);
}

bool cycle_may_reclaim_any(void)
{
	return load_shared(&cycles.stirred) && census_total() > 1;
}

/* A throttled process may be owed a loan that did not fit on a stale list. */
static bool loans_were_lost(void)
{
	for_each_cpu(cpu) {
		if (load_shared(&cpu->stale.overflowed))
			return true;
	}
	return false;
}

static void note_only_roots(void)
{
	u64 now = machine_now();

	if (now >= load_shared(&cycles.only_roots_at) + MILLISECOND)
		store_shared(&cycles.only_roots_at, now);
}

static u64 cycle_due_at(void)
{
	u64 finished_at = load_shared(&cycles.finished_at), cost = load_shared(&cycles.cost);

	if (load_shared(&cycle_requested) || heap_flip_due() || memory_wants_cycle() ||
	    (memory_throttles_any() && loans_were_lost()))
		return 0;
	if (!load_shared(&cycles.stirred))
		return NEVER;
	if (heap_options.stress)
		return finished_at + STRESS_RESPITE + (heap_options.plan->stops_world ? cost : 0);
	if (!(sched_options.reclaim || memory_throttles_any()))
		return NEVER;

	bool alone = census_total() == 1;

	if (alone || (census_has_only_roots() && !memory_throttles_any())) {
		note_only_roots();
		return alone ? NEVER
			     : finished_at + max(PATIENCE_WITH_ROOTS, LEISURE_FACTOR * cost);
	}
	if (sched_counters().process_time[false] - cycles.unwanted_at_start >= WASTE_FACTOR * cost)
		return finished_at +
		       (load_shared(&race_decided_lately) ? LEAST_PATIENCE : cycles.patience);
	return max(finished_at + max(MOST_PATIENCE, LEISURE_FACTOR * cost),
		   load_shared(&cycles.only_roots_at) + MOST_PATIENCE);
}

u64 cycle_consider(void)
{
	if (heap_young_flip_due())
		heap_request_young_flip();

	/* A stalled serializer must get its turn between cycles, or it never would. */
	if (heap_phase() != GC_RESTING || serializer_any_stalled())
		return NEVER;

	u64 due = min(cycle_due_at(), isolation_due_at());

	if (due == NEVER || due > machine_now())
		return due;
	heap_request_flip();
	return NEVER;
}

static void interrupt(struct mutator *m)
{
	cpu_request_poll(cpu_of(m));
}

static void work_offered(struct mutator *m)
{
	(void)m;
	idle_kick(UINT64_MAX);
}

/* One that was interrupted keeps the rest of its slice. */
static void drop_slice(struct cpu *cpu, u64 now)
{
	struct slice *slice = &cpu->slice;
	struct process *process = slice->interrupted;

	if (process && process == slice->owner && excess(slice->end, now) <= UINT32_MAX)
		((struct sched_entity *)address_of(process->entity))->slice_left =
			(u32)max(excess(slice->end, now), 1);
	*slice = (struct slice){.rank = RANK_NORMAL};
	cpu->deque.oldest = cpu->deque.end;
	cpu->backlog = NULL;
	cpu->work_at = 0;
}

/* Whoever asks for a cycle from now on must have the next. */
static void begun(struct mutator *m)
{
	struct counters counters = sched_counters();

	sched_roots.this_cycle = sched_roots.next_cycle;
	sched_roots.next_cycle = FALSE;
	if (race_decided_lately)
		cycles.patience = LEAST_PATIENCE;
	cycle_requested = race_decided_lately = cycles.stirred = false;
	cycles.unwanted_at_start = counters.process_time[false];
	cycles.collecting_at_start = counters.collecting_cost;
	cycles.gone_at_start = counters.created - census_total();
	isolation_begun(cpu_of(m));
}

static u64 turns(void)
{
	u64 count = 0;

	for_each_cpu(cpu)
		count += load_shared(&cpu->counters.turns);
	return count;
}

static u64 sought(void)
{
	u64 created = 0;

	if (isolation != ISOLATION_OFF)
		return 0; /* scouting would find the root */
	for_each_cpu(cpu)
		created += load_shared(&cpu->counters.created);
	return created - cycles.gone_at_start;
}

/* Every process is white, so every queue is dropped: the dead in them cost nothing. */
static void flipped(struct mutator *m)
{
	u64 now = machine_now();

	TRACE(cpu_of(m), flip);
	white_flipped();
	classes_flipping();
	for_each_cpu(cpu)
		drop_slice(cpu, now);
	queues_flipped();
	classes_flipped();
	admission_flipped();
	groups_flipped();
	priority_flipped();
	refresh_flipped();
	roots_flipped();
	serializer_flipped();
	channel_flipped();
	estates_flipped();
	isolation_flipped();
	memory_flipped();
	census_flipped();
	pauses_flipped(now);
}

static bool add_roots(struct mutator *m)
{
	return isolation_add_root(cpu_of(m));
}

static void marked(struct mutator *m)
{
	u64 dead = census_marked();

	TRACE(cpu_of(m), marked, dead);
	cycles.patience = dead ? LEAST_PATIENCE : min(2 * cycles.patience, MOST_PATIENCE);
	groups_marked();
	roots_marked();
	admission_marked();
	classes_marked();
	channel_marked(cpu_of(m));
	estates_marked(cpu_of(m));
	isolation_marked(cpu_of(m));
	deadlock_find_ring(cpu_of(m));
}

static void stopped(struct mutator *m)
{
	standstill_confirm(cpu_of(m));
}

/* A CPU may have halted with survivors that it could not queue while processes were blocked. */
static void wake_backlogs(void)
{
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	for_each_cpu(cpu) {
		if (load_shared(&cpu->backlog))
			machine_wake(cpu->index);
	}
}

static void whole_cycle_finished(struct mutator *m)
{
	store_shared(&cycles.cost, sched_counters().collecting_cost - cycles.collecting_at_start);
	store_shared(&cycles.finished_at, machine_now());
	TRACE(cpu_of(m), swept);
	memory_measured();
	isolation_finished(cpu_of(m));
	suspects_conclude(cpu_of(m));
	if (suspects_were_new)
		cycle_note_turn();
	signal_fire(cpu_of(m), &sched_roots.this_cycle);
}

static void finished(struct mutator *m, enum gc_scope scope)
{
	wake_backlogs();
	if (scope == GC_WHOLE)
		whole_cycle_finished(m);
	else
		TRACE(cpu_of(m), young);
	cpu_of(m)->rebalance = true; /* processes may have been blocked in halted CPUs' queues */
	cpu_request_poll(cpu_of(m));
}

const struct heap_client sched_heap_client = {
	.interrupt = interrupt,
	.work_offered = work_offered,
	.begun = begun,
	.flipped = flipped,
	.add_roots = add_roots,
	.marked = marked,
	.stopped = stopped,
	.finished = finished,
	.owner = memory_owner,
	.turns = turns,
	.sought = sought,
	.haste = process_haste,
	.is_in_use = process_is_in_use,
};
