/*
 * Who may allocate. A wanted process may until the heap is full: see blame.c. The others
 * are *throttled* once live data may have reached the speculation limit, by this estimate:
 * what the last cycle found, plus all that unwanted processes have allocated since that
 * cycle began; or what young cycles have left of that.
 *
 * A root may be waiting for one of them to write a placeholder. So when a CPU would idle,
 * the limit is *lifted* by degrees: for those whose data is not known to grow, for those
 * whose does, and last for those that grow most, who then count as wanted.
 */
#include "mm/relaxed.h"
#include "sched/dispatch/slice.h"
#include "sched/gc/gc.h"
#include "sched/sync/sync.h"

/* Turns that allocate less load than this have done little more than save their frames. */
#define HUNGRY_LOAD 512

/* A large object is refused after so many cycles have failed to make room for it. */
#define REFUSALS_MAX 2

/* While CPUs are busy, the limit is lifted further once that has done nothing for so long. */
#define LIFT_PATIENCE (100 * MILLISECOND)

/* In a key, above the effort. */
#define GROWTH_SHIFT 62

static struct {
	size_t least_limit;       /* fixed at boot */
	size_t total;             /* load ever allocated by unwanted processes */
	size_t at_flip, measured; /* that total, at the last flip and at the last finished one */
	u8 lifted;                /* enum growth: for those that grow no more; or GROWTH_NONE */
	u64 lifted_in;            /* the whole flips that there had been by then */
	u64 used_at;              /* when one last allocated because of that */
} speculation CACHE_ALIGNED;

static size_t estimate(void)
{
	size_t since = excess(load_shared(&speculation.total), load_shared(&speculation.measured));

	return min(load_shared(&heap_figures.live_load) + since, heap_load_likely());
}

static size_t full_limit(void)
{
	return min(heap_figures.fits / 100 * sched_options.speculation, heap_figures.fits / 8 * 7);
}

/* Each halving of effort lowers the limit a little, so the least are throttled first. */
static size_t limit_for(wide effort)
{
	s64 halvings = -wide_exponent(effort);

	return full_limit() / 64 * (64 - (halvings > 0 ? min((u64)halvings, 16) : 0));
}

static enum growth growth_of(const struct process *process)
{
	return max(heap_growth_of(process->id), GROWTH_UNKNOWN);
}

static bool all_count_as_wanted(void)
{
	return load_shared(&speculation.lifted) == GROWTH_MOST;
}

/* The same, or whatever it has been lifted to for those of that @growth. */
static size_t present_limit(wide effort, enum growth growth)
{
	if (all_count_as_wanted())
		return SIZE_MAX / 2;
	return growth <= load_shared(&speculation.lifted) ? heap_figures.fits / 16 * 15
							  : limit_for(effort);
}

void memory_init(void)
{
	speculation.least_limit = limit_for(0);
}

/* One that has not been allocating gets the benefit of the doubt. */
bool memory_must_throttle(const struct process *process)
{
	if (likely(estimate() <= speculation.least_limit))
		return false;

	size_t limit = present_limit(process->effort, growth_of(process));

	return estimate() >
	       (process->flags.hungry ? limit : max(limit, (limit + heap_figures.fits) / 2));
}

/* Those throttled for one large request come last. */
u64 memory_throttle_key(const struct process *process)
{
	if (process->flags.oversize)
		return UINT64_MAX;
	return (u64)growth_of(process) << GROWTH_SHIFT | (~process->effort >> 2 & ~1UL);
}

/*
 * All that a CPU has allocated since it last looked is put down to the process that it has
 * now. It looks whenever a buffer runs out, so that is a fair sample however short turns are.
 */
void memory_account(struct cpu *cpu)
{
	size_t allocated = heap_allocated(&cpu->heap);

	if (!cpu->wanted)
		cpu->speculated += allocated - cpu->allocated;
	store_shared(&cpu->allocated, allocated);
}

void memory_report(struct cpu *cpu)
{
	if (cpu->speculated) {
		add_shared(&speculation.total, cpu->speculated);
		cpu->speculated = 0;
	}
	cpu->memory_is_short = estimate() > speculation.least_limit;
	if (cpu->memory_is_short)
		cpu->slice.takes_unwanted = false;
}

static bool counts_as_wanted(const struct cpu *cpu)
{
	return cpu->wanted || all_count_as_wanted();
}

/* The limit is back once a wanted process runs, unless a root is still waiting for a writer. */
static void review_lifting(struct cpu *cpu)
{
	if (!cpu->wanted && cpu->current->flags.hungry)
		store_shared(&speculation.used_at, machine_now());
	else if (cpu->wanted && !deadlock_root_awaits_placeholder(cpu))
		store_shared(&speculation.lifted, GROWTH_NONE);
}

void memory_begin_turn(struct cpu *cpu)
{
	cpu->allocated_at_turn = heap_allocated(&cpu->heap);
	store_shared(&cpu->allocated, cpu->allocated_at_turn);
	cpu->allocator = cpu->current->id;
	cpu->allocator_from = cpu->allocated;

	/* A white turn has no slice, and another CPU may be writing its process's flags. */
	if (unlikely(load_shared(&speculation.lifted)) && cpu->slice.open)
		review_lifting(cpu);
}

bool memory_permits_turn(struct cpu *cpu)
{
	struct process *process = cpu->current;

	cpu->wanted = cpu->wanted_joiners || is_wanted(cpu, process);
	memory_account(cpu);
	memory_report(cpu);
	if (cpu->allocator != process->id) {
		cpu->allocator = process->id;
		cpu->allocator_from = cpu->allocated;
	}
	if (cpu->allocated - cpu->allocated_at_turn > HUNGRY_LOAD)
		process->flags.hungry = true;
	else if (cpu->yield == YIELD_EXPIRED || cpu->wanted)
		process->flags.hungry = false;
	if (unlikely(process->flags.of_a_crowd))
		blame_review(process,
			     cpu->allocated - cpu->allocator_from > heap_small_load(REGION_SIZE));
	if (!cpu->wanted && memory_must_throttle(process)) {
		cpu->yield = YIELD_THROTTLE;
		return false;
	}

	if (unlikely(load_shared(&speculation.lifted)))
		review_lifting(cpu);
	if (blame_is_due(cpu) && counts_as_wanted(cpu) && !process->alert) {
		cpu->accused = process->id;

		/* In a crowd it answers for the futures that it runs in line: none will be measured. */
		if (heap_growth_of(process->id) == GROWTH_UNKNOWN)
			blame(cpu);
		return false;
	}
	if (heap_young_flip_due() || heap_flip_due() || memory_wants_cycle())
		cycle_consider();
	return !heap_blocks_processes() && !heap_stop_requested();
}

bool sched_reserve(struct cpu *cpu, size_t bytes)
{
	if (unlikely(heap_in_white(&cpu->heap))) {
		cpu_request_poll(cpu);
		return heap_white_may_run() && heap_grant(&cpu->heap, bytes);
	}
	collect_for_allocation(cpu);
	return memory_permits_turn(cpu) && !inject_failure() && heap_grant(&cpu->heap, bytes);
}

struct object *sched_allocate_pinned(struct cpu *cpu, value header, enum placement where)
{
	struct process *process = cpu->current;
	size_t bytes = header_size(header);

	collect_for_allocation(cpu);
	if (!memory_permits_turn(cpu))
		return NULL;
	if (!counts_as_wanted(cpu) &&
	    estimate() + bytes > present_limit(process->effort, growth_of(process))) {
		process->flags.oversize = true;
		cpu->yield = YIELD_THROTTLE;
		return NULL;
	}

	bool possible = bytes <= heap_figures.fits;
	bool refused = !possible || (!process->flags.refusals && inject_failure());
	struct object *object = refused ? NULL : heap_allocate_pinned(&cpu->heap, header, where);

	if (object) {
		process->flags.refusals = 0;
	} else if (possible && process->flags.refusals < REFUSALS_MAX) {
		process->flags.refusals++;
		cpu->yield = YIELD_FOR_ROOM;
	} else if (counts_as_wanted(cpu)) {
		process->flags.refusals = 0;
		process->alert = ALERT_MEMORY;
	} else {
		process->flags.oversize = true;
		cpu->yield = YIELD_THROTTLE;
	}
	return object;
}

bool memory_throttles_any(void)
{
	return !queue_is_empty(&queues[QUEUE_THROTTLED]);
}

/*
 * Whether there is room for the first that is throttled, with some to spare. Those
 * throttled for one large request come last, and try again after each flip.
 */
bool memory_can_release(void)
{
	u64 key = load_shared(&queues[QUEUE_THROTTLED].least_key);

	if (!memory_throttles_any() || key == UINT64_MAX)
		return memory_throttles_any() && all_count_as_wanted();
	return estimate() + heap_figures.fits / 32 <
	       present_limit(~(key << 2), key >> GROWTH_SHIFT);
}

void memory_release_some(struct cpu *cpu)
{
	struct run_queue *queue = &queues[QUEUE_THROTTLED];

	for (unsigned i = 0; i < WORK_BATCH && memory_can_release(); i++) {
		queue_lock(cpu, queue);

		struct sched_entity *first = queue_first(queue);

		if (first)
			queue_unlink(queue, first);
		queue_unlock(queue);
		if (first) {
			first->process->flags.oversize = false;
			enqueue(cpu, first->process, ENQUEUE_WOKEN);
		}
	}
}

/* A cycle comes between any two degrees: it judges those that have run, and lets large requests try again. */
u64 memory_lift_limit(struct cpu *cpu, bool patient)
{
	u8 lifted = load_shared(&speculation.lifted);
	u64 now = machine_now(), due = load_shared(&speculation.used_at) + LIFT_PATIENCE;

	if (lifted == GROWTH_MOST)
		return NEVER;
	if (lifted != GROWTH_NONE && patient && now < due)
		return due;
	if (lifted != GROWTH_NONE && load_shared(&speculation.lifted_in) == heap_figures.flips) {
		cpu_request_cycle(cpu);
		cycle_consider();
	} else if (replace_shared(&speculation.lifted, lifted, lifted + 1)) {
		store_shared(&speculation.used_at, now);
		store_shared(&speculation.lifted_in, heap_figures.flips);
	}
	return 0;
}

/* The estimate is near the limit, and enough of it may be garbage to be worth measuring. */
bool memory_wants_cycle(void)
{
	size_t unmeasured = load_shared(&speculation.total) - speculation.at_flip;

	return unmeasured > max(full_limit() / 8, heap_figures.fits / 64) &&
	       estimate() > full_limit() / 8 * 5;
}

void memory_flipped(void)
{
	speculation.at_flip = speculation.total;
}

void memory_measured(void)
{
	store_shared(&speculation.measured, speculation.at_flip);
}
