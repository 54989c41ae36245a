/*
 * Who may allocate. A wanted process may until the heap is full, and then gets
 * a memory error. The others are *held* once live data may have reached the
 * speculation limit, by this estimate: what the last cycle found, plus all that
 * unwanted processes have allocated since that cycle began.
 */
#include "sched/turn.h"

/* A large object is refused after so many cycles have failed to make room for it. */
#define REFUSALS_MAX 2

static struct {
	size_t least_limit;       /* fixed at boot */
	size_t total;             /* load ever allocated by unwanted processes */
	size_t at_flip, measured; /* that total, at the last flip and at the last finished one */
	bool pardon;              /* nothing else can run, so the limit is lifted */
	struct run_queue held;    /* greatest effort first; dropped by a flip */
} speculation CACHE_ALIGNED;

static size_t estimate(void)
{
	return load_shared(&heap_figures.live_load) +
	       excess(load_shared(&speculation.total), load_shared(&speculation.measured));
}

static size_t full_limit(void)
{
	return min(heap_figures.fits / 100 * sched_options.speculation, heap_figures.fits / 8 * 7);
}

/* Each halving of effort lowers the limit a little, so the least are held first. */
static size_t limit_for(wide effort)
{
	s64 halvings = -wide_exponent(effort);

	if (memory_is_pardoned())
		return heap_figures.fits / 16 * 15;
	return full_limit() / 64 * (64 - (halvings > 0 ? min((u64)halvings, 16) : 0));
}

void memory_init(void)
{
	speculation.least_limit = limit_for(0);
}

/* @process is unwanted. One that has not been allocating gets the benefit of the doubt. */
bool memory_must_hold(const struct process *process)
{
	if (likely(estimate() <= speculation.least_limit))
		return false;

	size_t limit = limit_for(process->effort);

	return estimate() > (process->habits.hungry ? limit : (limit + heap_figures.fits) / 2);
}

void memory_report(struct cpu *cpu)
{
	if (cpu->speculated) {
		add_shared(&speculation.total, cpu->speculated);
		cpu->speculated = 0;
	}
	cpu->memory_is_short = estimate() > speculation.least_limit;
}

/* A memory error goes to a wanted process, and if possible to one that allocates. */
static bool is_due_error(const struct process *process)
{
	return heap_shortage() > (process->habits.hungry ? SHORTAGE_NONE : SHORTAGE_GRAVE);
}

/* Done between turns, when no future is running in line and could be taken for its parent. */
void memory_alert(struct process *process)
{
	enum shortage shortage = is_due_error(process) ? heap_take_shortage() : SHORTAGE_NONE;

	if (shortage != SHORTAGE_NONE)
		process->alert = shortage == SHORTAGE_FATAL ? ALERT_EXHAUSTED : ALERT_MEMORY;
}

/* Whether the current process may go on. */
bool memory_permits_turn(struct cpu *cpu)
{
	struct process *process = cpu->current;

	turn_charge_memory(cpu);
	memory_report(cpu);
	cpu->wanted = is_wanted(cpu, process);
	if (!cpu->wanted && memory_must_hold(process)) {
		cpu->yield = YIELD_HOLD;
		return false;
	}

	if (cpu->wanted && is_due_error(process))
		return false;
	if (heap_flip_due() || memory_wants_cycle())
		reclaim_consider();
	return !heap_blocks_processes() && !heap_stop_requested();
}

bool sched_reserve(struct cpu *cpu, size_t bytes)
{
	if (unlikely(heap_in_white(&cpu->heap))) {
		trip(cpu);
		return heap_white_may_run() && heap_grant(&cpu->heap, bytes);
	}
	if (heap_slice_owed(&cpu->heap))
		collect_slice(cpu);
	return memory_permits_turn(cpu) && !inject_failure() && heap_grant(&cpu->heap, bytes);
}

struct object *sched_allocate_pinned(struct cpu *cpu, value header, enum placement where)
{
	struct process *process = cpu->current;
	size_t bytes = header_size(header);

	if (heap_slice_owed(&cpu->heap))
		collect_slice(cpu);
	if (!memory_permits_turn(cpu))
		return NULL;
	if (!cpu->wanted && estimate() + bytes > limit_for(process->effort)) {
		process->habits.oversize = true;
		cpu->yield = YIELD_HOLD;
		return NULL;
	}

	bool possible = bytes <= heap_figures.fits;
	bool refused = !possible || (!process->habits.refusals && inject_failure());
	struct object *object = refused ? NULL : heap_allocate_pinned(&cpu->heap, header, where);

	if (object) {
		process->habits.refusals = 0;
	} else if (possible && process->habits.refusals < REFUSALS_MAX) {
		process->habits.refusals++;
		cpu->yield = YIELD_FOR_ROOM;
	} else if (cpu->wanted) {
		process->habits.refusals = 0;
		process->alert = ALERT_MEMORY;
	} else {
		process->habits.oversize = true;
		cpu->yield = YIELD_HOLD;
	}
	return object;
}

/* The process is reckoned under the lock, in case it has just become wanted. */
void memory_hold(struct cpu *cpu, struct process *process)
{
	struct run_queue *held = &speculation.held;

	store_shared(&process->status, PROCESS_HELD);
	lock_acquire(&held->lock);

	bool wanted = is_wanted(cpu, process);

	if (!wanted) {
		process->node.key = process->habits.oversize ? UINT64_MAX : ~process->effort;
		queue_link(held, HELD_QUEUE, process);
		tally(&cpu->counters.holds, 1);
		TRACE(cpu, hold, process);
	}
	lock_release(&held->lock);
	if (wanted) {
		process->habits.oversize = false;
		queue_add(cpu, process, 0);
	}
}

void memory_release_if_wanted(struct cpu *cpu, struct process *process)
{
	struct run_queue *held = &speculation.held;

	lock_acquire(&held->lock);

	bool release = load_shared(&process->queue) == HELD_QUEUE + 1 && is_wanted(cpu, process);

	if (release)
		queue_unlink(held, process);
	lock_release(&held->lock);
	if (release) {
		process->habits.oversize = false;
		queue_add(cpu, process, cpu->virtual_time);
	}
}

bool memory_holds_any(void)
{
	return load_shared(&speculation.held.head);
}

/*
 * Whether there is room for the first that is held, with some to spare. Those
 * held for one large request come last, and try again after each flip.
 */
bool memory_can_release(void)
{
	u64 head = load_shared(&speculation.held.head);

	return head && head != UINT64_MAX && estimate() + heap_figures.fits / 32 < limit_for(~head);
}

void memory_release_some(struct cpu *cpu)
{
	struct run_queue *held = &speculation.held;

	for (unsigned i = 0; i < CHORE_BATCH && memory_can_release(); i++) {
		lock_acquire(&held->lock);

		struct tree_node *first = held->tree.first;

		if (first)
			queue_unlink(held, process_of(first));
		lock_release(&held->lock);
		if (first) {
			process_of(first)->habits.oversize = false;
			queue_add(cpu, process_of(first), queue_virtual_time());
		}
	}
}

/* Lifts the limit until a wanted process runs. False if that has been tried. */
bool memory_pardon(void)
{
	return !swap_shared(&speculation.pardon, true);
}

bool memory_is_pardoned(void)
{
	return load_shared(&speculation.pardon);
}

void memory_end_pardon(void)
{
	if (unlikely(memory_is_pardoned()))
		store_shared(&speculation.pardon, false);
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
	speculation.held = (struct run_queue){0};
}

void memory_measured(void)
{
	store_shared(&speculation.measured, speculation.at_flip);
}
