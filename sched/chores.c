/*
 * All that a CPU does besides running processes: ticks, timers, the collector's
 * slices, and lists that were too long to finish at once.
 *
 * Nothing is done in interrupt context but to trip the poll. The work is done
 * in bounded pieces, at a poll or between turns. While there is any, a busy CPU
 * gives it half of its time.
 */
#include "sched/internal.h"

/* A process gets at least this long between two pieces of other work. */
#define LEAST_RESPITE (50 * MICROSECOND)

/*
 * No piece of other work takes this long by itself. If the clock says so, a host
 * took the CPU away, and that must not put off the next piece or the next cycle.
 */
#define LONGEST_PIECE (500 * MICROSECOND)

/* How often a busy CPU hands over its grey while a spare one does the collecting. */
#define HANDOVER_PERIOD (500 * MICROSECOND)

/* Sees that the alarm rings by @when. Letting it ring for nothing is cheaper than putting it off. */
void arm(struct cpu *cpu, u64 when)
{
	if (when < load_shared(&cpu->alarm_at)) {
		store_shared(&cpu->alarm_at, when);
		machine_set_alarm(when);
	}
}

void alarm_rang(unsigned index)
{
	store_shared(&cpus[index].alarm_at, NEVER);
	trip(&cpus[index]);
}

/* Time that is not the current process's own. */
static void discount(struct cpu *cpu, u64 duration)
{
	if (cpu->charged_until)
		cpu->charged_until += duration;
}

static u64 respite_after(u64 duration)
{
	return min(max(duration, LEAST_RESPITE), LONGEST_PIECE);
}

static bool timed_slice(struct cpu *cpu)
{
	u64 start = machine_now();
	bool progress = heap_collect(&cpu->heap);

	lend_settle(cpu, 0);

	u64 duration = machine_now() - start;

	tally(&cpu->counters.collecting_time, duration);
	tally(&cpu->counters.collecting_cost, min(duration, LONGEST_PIECE));
	TRACE(cpu, slice, start, duration);
	discount(cpu, duration);
	if (cpu->busy)
		pause_record(cpu, duration);
	cpu->chores_at = start + duration + respite_after(duration);
	return progress;
}

/* A slice that interrupts the current process. Those that it restarts need other CPUs. */
void collect_slice(struct cpu *cpu)
{
	timed_slice(cpu);
	if (idle_spare_cpu(cpu))
		heap_offer_work(&cpu->heap, false);
	if (load_shared(&cpu->queue.head))
		idle_kick();
	arm(cpu, timer_next(cpu));
}

bool has_chores(struct cpu *cpu)
{
	return cpu->waking || cpu->deferred_count || memory_can_release() ||
	       serializer_any_stalled() || signal_event_pending();
}

static void do_chores(struct cpu *cpu, u64 now)
{
	signal_deliver_event(cpu);
	timer_expire_some(cpu, now);
	future_wake_some(cpu, CHORE_BATCH);
	lend_settle(cpu, 0);
	memory_release_some(cpu);
	serializer_revisit_stalled(cpu);
	if (cpu->busy && load_shared(&cpu->queue.head))
		idle_kick();
	TRACE(cpu, chores, now);

	u64 duration = machine_now() - now;

	discount(cpu, duration);
	cpu->chores_at = now + duration + respite_after(duration);
}

static void tick(struct cpu *cpu, u64 now)
{
	cpu->tick_at = now + TICK;
	cpu->yield = YIELD_TICK;
	cpu->rebalance = true;
	store_shared(&cpu->barren, false);
	roster_sweep(cpu);
}

static void help_collect(struct cpu *cpu, u64 now)
{
	if (!heap_slice_owed(&cpu->heap) && idle_spare_cpu(cpu) &&
	    heap_offer_work(&cpu->heap, false))
		cpu->chores_at = now + HANDOVER_PERIOD;
	else
		collect_slice(cpu);
}

/* For a busy CPU whose poll has been tripped. */
void attend(struct cpu *cpu)
{
	publish_shared(&cpu->poll_limit, cpu->stack_limit);
	queue_heir(cpu);
	memory_report(cpu);

	u64 now = machine_now();

	if (now >= cpu->tick_at)
		tick(cpu, now);
	if (now >= cpu->chores_at) {
		if (has_chores(cpu) || timer_next(cpu) <= now)
			do_chores(cpu, now);
		if (heap_phase() != GC_RESTING && !heap_stop_requested())
			help_collect(cpu, now);
	}

	u64 next = min(cpu->tick_at, reclaim_consider());
	bool pending = has_chores(cpu) || heap_phase() != GC_RESTING;

	arm(cpu, min(next, pending ? cpu->chores_at : max(cpu->chores_at, timer_next(cpu))));

	/* Between turns, what the trip was for may concern the next one. */
	if (!cpu->current && (heap_stop_requested() || load_shared(&cpu->poked)))
		trip(cpu);
}

bool sched_poll(struct cpu *cpu)
{
	if (load_shared(&cpu->poll_limit) != POLL_TRIPPED)
		return true;
	if (unlikely(heap_in_white(&cpu->heap)))
		return false; /* chores are black work */
	attend(cpu);
	if (load_shared(&cpu->poked)) {
		store_shared(&cpu->poked, false);
		if (cpu->yield == YIELD_OTHER) {
			cpu->yield = YIELD_POKED;
			store_shared(&cpu->barren, true); /* until a promotion shows otherwise */
		}
	}
	return memory_permits_turn(cpu) && cpu->yield == YIELD_OTHER;
}

void become_busy(struct cpu *cpu)
{
	u64 now = cpu->charged_until = machine_now();

	if (cpu->tick_at < now + TICK / 2)
		cpu->tick_at = now + TICK;
	store_shared(&cpu->busy, true);
	store_shared(&cpu->poked, false);
	if (heap_phase() != GC_RESTING && idle_spare_cpu(cpu))
		heap_offer_work(&cpu->heap, false);
	cpu->chores_at = now + LEAST_RESPITE;
	attend(cpu);
}

/* With no process to run, a CPU gives all of its time to other work. False if there is none. */
bool work_alone(struct cpu *cpu)
{
	u64 now = machine_now();

	store_shared(&cpu->busy, false);
	cpu->charged_until = 0;
	cpu->rebalance = true;
	memory_report(cpu);
	if (has_chores(cpu) || timer_next(cpu) <= now) {
		do_chores(cpu, now);
		return true;
	}
	if (heap_phase() == GC_RESTING) {
		reclaim_consider();
		return heap_stop_requested();
	}
	if (!idle_is_active(cpu) && !cpu->heap.urgent && !cpu->heap.runs)
		return false;

	bool progress = timed_slice(cpu);

	if (idle_spare_cpu(cpu))
		heap_offer_work(&cpu->heap, true);
	return progress;
}

void let_world_stop(struct cpu *cpu)
{
	u64 start = machine_now();

	heap_leave(&cpu->heap);
	heap_enter();
	discount(cpu, machine_now() - start);
	trip(cpu);
}
