/*
 * Halting a CPU that has nothing to do, and waking it.
 *
 * A CPU sets its bit in the idle mask and only then looks for work a last time;
 * whoever makes work publishes it and only then looks at the mask. One of the
 * two must see the other. A waker clears the bit, so each CPU is woken once.
 */
#include "sched/internal.h"

static u64 idle_mask CACHE_ALIGNED;
static u64 active_mask = UINT64_MAX;

static u64 first_cpus(unsigned count)
{
	return UINT64_MAX >> (64 - count);
}

void sched_limit_cpus(unsigned count)
{
	ASSERT(count >= 1 && count <= cpu_count);
	store_shared(&active_mask, first_cpus(count));
	idle_kick();
}

bool idle_is_active(const struct cpu *cpu)
{
	return load_shared(&active_mask) >> cpu->index & 1;
}

bool idle_any(void)
{
	return load_shared(&idle_mask) & load_shared(&active_mask);
}

void idle_kick(void)
{
	if (cpu_count == 1)
		return;
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	for (u64 mask; (mask = load_shared(&idle_mask)) & load_shared(&active_mask);) {
		unsigned index = (unsigned)__builtin_ctzl(mask);

		if (replace_shared(&idle_mask, mask, mask & ~(1UL << index))) {
			machine_wake(index);
			return;
		}
	}
}

/* Whether some other CPU has no process to run. */
bool idle_spare_cpu(const struct cpu *self)
{
	for_each_cpu(cpu) {
		if (cpu != self && !load_shared(&cpu->busy) && idle_is_active(cpu))
			return true;
	}
	return false;
}

/* Asks one busy CPU to make processes of the futures that it is running in line. */
static void poke(const struct cpu *self)
{
	for (unsigned i = 1; i < cpu_count; i++) {
		struct cpu *cpu = &cpus[(self->index + i) % cpu_count];

		if (load_shared(&cpu->busy) && !load_shared(&cpu->barren) &&
		    !swap_shared(&cpu->poked, true)) {
			trip(cpu);
			return;
		}
	}
}

static bool could_work(struct cpu *cpu)
{
	return ((queue_any_runnable() || white_any_runnable()) && !heap_blocks_processes()) ||
	       heap_has_work(&cpu->heap) || has_chores(cpu);
}

/* The last CPU to go idle answers for the clock's cycles and for deadlock. */
static bool keep_watch(struct cpu *cpu)
{
	arm(cpu, reclaim_consider());
	return !heap_stop_requested() && deadlock_suspect(cpu);
}

void idle(struct cpu *cpu)
{
	inject_delay();
	u64 bit = 1UL << cpu->index;
	bool last = __atomic_or_fetch(&idle_mask, bit, __ATOMIC_SEQ_CST) == first_cpus(cpu_count);
	bool active = idle_is_active(cpu);

	if (!(active && could_work(cpu)) && !(last && keep_watch(cpu)) && !heap_stop_requested()) {
		if (active)
			poke(cpu);
		else if (heap_offer_work(&cpu->heap, false) || queue_any_runnable() ||
			 heap_phase() != GC_RESTING)
			idle_kick();
		ASSERT(!cpu->heap.holds_grey); /* or marking would wait until it woke */
		arm(cpu, timer_next(cpu));
		TRACE(cpu, idle);
		heap_leave(&cpu->heap);
		machine_halt();
		heap_enter();
	}
	__atomic_and_fetch(&idle_mask, ~bit, __ATOMIC_SEQ_CST);
	cpu->charged_until = 0;
	trip(cpu);
}
