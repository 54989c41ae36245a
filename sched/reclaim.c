/*
 * The scheduler's side of a cycle: when to begin one, and what a flip does.
 *
 * An irrelevant process may allocate nothing, so cycles are also begun by the
 * clock: when processes that no root waits for have used several times what the
 * last cycle cost. That bounds both the waste and the collecting. While cycles
 * reclaim nobody they grow rarer, and a race that ends makes the next come soon.
 */
#include "sched/internal.h"

#define LEAST_PATIENCE (4 * MILLISECOND)
#define MOST_PATIENCE (64 * MILLISECOND)

/* Multiples of the last cycle's cost: of unwanted CPU time, or else of any time at all. */
#define WASTE_FACTOR 4
#define LEISURE_FACTOR 32

/* Under gc_stress, processes get so long between cycles, and more if a cycle stops them. */
#define STRESS_RESPITE (100 * MICROSECOND)

static struct {
	/* Any CPU sets these. */
	bool wanted;  /* somebody waits for a cycle to begin */
	bool stirred; /* a process has run since the last flip, and may have dropped another */
	u64 patience; /* the least time between cycles that only the clock asks for */

	/* Written with the world stopped, or by the CPU that finishes a cycle. */
	u64 unwanted_at_flip, collecting_at_flip;
	u64 cost, finished_at;
} cycles CACHE_ALIGNED = {.patience = MOST_PATIENCE / 4};

void reclaim_want_cycle(struct cpu *cpu)
{
	store_shared(&cycles.wanted, true);
	trip(cpu);
}

bool reclaim_cycle_wanted(void)
{
	return load_shared(&cycles.wanted);
}

void reclaim_note_turn(void)
{
	if (unlikely(!load_shared(&cycles.stirred)))
		store_shared(&cycles.stirred, true);
}

void reclaim_note_losers(void)
{
	if (load_shared(&cycles.patience) != LEAST_PATIENCE)
		store_shared(&cycles.patience, LEAST_PATIENCE);
}

bool reclaim_may_find_any(void)
{
	return load_shared(&cycles.stirred) && process_total() > 1;
}

static u64 cycle_due_at(void)
{
	u64 finished_at = load_shared(&cycles.finished_at), cost = load_shared(&cycles.cost);

	if (reclaim_cycle_wanted() || heap_flip_due() || memory_wants_cycle())
		return 0;
	if (!load_shared(&cycles.stirred))
		return NEVER;
	if (heap_options.stress)
		return finished_at + STRESS_RESPITE + (heap_options.policy == GC_STOP ? cost : 0);
	if (process_total() == 1 || !(sched_options.reclaim || memory_holds_any()))
		return NEVER;
	if (sched_counters().unwanted_time - cycles.unwanted_at_flip >= WASTE_FACTOR * cost)
		return finished_at + load_shared(&cycles.patience);
	return finished_at + max(MOST_PATIENCE, LEISURE_FACTOR * cost);
}

/* Begins a cycle if one is due. Otherwise returns when to ask again. */
u64 reclaim_consider(void)
{
	/* A stalled serializer must get its turn between cycles, or it never would. */
	if (heap_phase() != GC_RESTING || serializer_any_stalled())
		return NEVER;

	u64 due = cycle_due_at();

	if (due == NEVER || due > machine_now())
		return due;
	heap_request_flip();
	return NEVER;
}

static void interrupt(struct mutator *m)
{
	trip(cpu_of(m));
}

static void work_offered(struct mutator *m)
{
	(void)m;
	idle_kick();
}

/* Every process is white, so every queue is dropped: the dead in them cost nothing. */
static void flipped(struct mutator *m)
{
	struct counters counters = sched_counters();

	TRACE(cpu_of(m), flip);
	white_flipped();
	for_each_cpu(cpu) {
		cpu->queue.tree = cpu->timers = (struct tree){0};
		store_shared(&cpu->queue.head, 0);
		cpu->roster.first = NULL;
		cpu->waking = NULL;
		ASSERT(!cpu->heir);
		cpu->deferred_count = 0;
		cpu->chores_at = 0;
	}
	memory_flipped();
	serializer_flipped();
	statistics_flipped();
	sched_roots.this_cycle = sched_roots.next_cycle;
	sched_roots.next_cycle = FALSE;
	cycles.wanted = cycles.stirred = false;
	cycles.unwanted_at_flip = counters.unwanted_time;
	cycles.collecting_at_flip = counters.collecting_cost;
}

static void marked(struct mutator *m)
{
	u64 dead = statistics_marked();

	TRACE(cpu_of(m), marked, dead);
	cycles.patience = dead ? LEAST_PATIENCE : min(2 * cycles.patience, MOST_PATIENCE);
	deadlock_find_ring(cpu_of(m));
}

static void stopped(struct mutator *m)
{
	deadlock_confirm(cpu_of(m));
}

static void finished(struct mutator *m)
{
	store_shared(&cycles.cost, sched_counters().collecting_cost - cycles.collecting_at_flip);
	store_shared(&cycles.finished_at, machine_now());
	TRACE(cpu_of(m), swept);
	memory_measured();
	signal_fire(cpu_of(m), &sched_roots.this_cycle);
	cpu_of(m)->rebalance = true; /* processes may have been blocked in halted CPUs' queues */
	trip(cpu_of(m));
}

const struct heap_client sched_heap_client = {
	.interrupt = interrupt,
	.work_offered = work_offered,
	.flipped = flipped,
	.marked = marked,
	.stopped = stopped,
	.finished = finished,
};
