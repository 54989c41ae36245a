/*
 * All that a CPU does besides running processes: ending slices, timers, the collector's
 * slices, and lists that were too long to finish at once.
 *
 * Nothing is done in interrupt context but to trip the poll. The work is done
 * in bounded pieces, at a poll or between turns. While there is any, a busy CPU
 * gives it half of its time.
 */
#include "sched/core/poll.h"

#include "mm/relaxed.h"
#include "sched/debug/explore.h"
#include "sched/dispatch/roots.h"
#include "sched/dispatch/timer.h"
#include "sched/gc/gc.h"
#include "sched/sync/channel.h"
#include "sched/sync/race.h"
#include "sched/sync/sync.h"

static bool has_losers(const struct cpu *cpu)
{
	return load_shared(&sched_roots.losers[cpu->index]) != FALSE;
}

/* Queueing a process may allocate its entity. */
static bool has_backlog(const struct cpu *cpu)
{
	return cpu->backlog && !heap_blocks_processes();
}

bool has_deferred_work(struct cpu *cpu)
{
	return has_backlog(cpu) || stale_count(cpu) || has_losers(cpu) || memory_can_release() ||
	       serializer_any_stalled() || signal_event_pending();
}

static void do_deferred_work(struct cpu *cpu, u64 now)
{
	signal_deliver_event(cpu);
	refresh_stale(cpu, WORK_BATCH);

	/* The deque is the cheaper way out of the backlog, but only this CPU can use it. */
	if (has_backlog(cpu) && !(cpu->backlog_moves && cpu->slice.open && !idle_any()))
		backlog_enqueue_some(cpu, WORK_BATCH);
	cpu->backlog_moves = false;
	if (has_losers(cpu))
		race_abort_some(cpu);
	memory_release_some(cpu);
	serializer_revisit_stalled(cpu);
	TRACE(cpu, upkeep, now);
	slice_note_other_work(cpu, now, machine_now());
}

/* Sleepers are woken on time, unless so many are due that they would take all of it. */
static u64 timers_due_at(const struct cpu *cpu)
{
	return cpu->timers_flooded ? max(timer_next(cpu), cpu->work_at) : timer_next(cpu);
}

static void expire_timers(struct cpu *cpu, u64 now)
{
	cpu->timers_flooded = timer_expire_some(cpu, now, select_withdraw);
	TRACE(cpu, upkeep, now);
	if (cpu->timers_flooded)
		slice_note_other_work(cpu, now, machine_now());
}

static void check_clock(struct cpu *cpu, u64 now)
{
	if (cpu->slice.open && now >= min(cpu->slice.end, cpu->tick_at)) {
		cpu->yield = max(cpu->yield, now >= cpu->slice.end ? YIELD_EXPIRED : YIELD_TICK);
		cpu->tick_at = now + sched_tick();
	}
	if (now >= cpu->refresh_at) {
		cpu->refresh_at = now + min(sched_tick(), 2 * MILLISECOND) / 8 * 7;
		cpu->rebalance = true;
		store_shared(&cpu->barren, false);
		refresh_sweep(cpu, now);
	}
}

/* The collector ranks with the normal class, until it owes the upper ones a process or memory. */
static bool may_collect(struct cpu *cpu)
{
	bool urgent = cpu->slice.open ? cpu->slice.rank != RANK_NORMAL
				      : !queue_is_empty(&queues[QUEUE_PRIORITY]);

	if (!heap_is_collecting() || heap_stop_requested())
		return false;

	/* A real-time process that no root waits for may be just what the cycle is to reclaim. */
	if (cpu->slice.open && cpu->slice.rank >= RANK_REALTIME && !cpu->wanted)
		return true;
	return !urgent || admission_awaits_any() || heap_slice_owed(&cpu->heap);
}

static u64 next_alarm(struct cpu *cpu, u64 now)
{
	u64 next = min(cycle_consider(), timers_due_at(cpu));

	if (has_deferred_work(cpu))
		next = min(next, cpu->work_at);
	else if (may_collect(cpu))
		next = min(next, collect_alarm_at(cpu, now));
	if (!cpu->slice.open)
		return next;
	if (cpu->slice.rank == RANK_NORMAL && load_shared(&cpu->challenged))
		next = min(next, cpu->slice.start + LEAST_SLICE);
	if (cpu->slice.rank != RANK_NORMAL && bandwidth_left(cpu, now))
		next = min(next, now + bandwidth_left(cpu, now));
	return min(next, min(cpu->slice.end, cpu->tick_at));
}

void attend(struct cpu *cpu)
{
	publish_shared(&cpu->poll_limit, cpu->stack_limit);
	memory_report(cpu);

	u64 now = machine_now();
	bool may_work = now >= cpu->work_at;

	deque_attend(cpu, now);
	check_clock(cpu, now);
	if (now >= timers_due_at(cpu))
		expire_timers(cpu, now);
	if (may_work && has_deferred_work(cpu))
		do_deferred_work(cpu, machine_now());
	if (cpu->current && cpu->yield < YIELD_PREEMPTED && must_preempt(cpu, now))
		cpu->yield = YIELD_PREEMPTED;
	if (may_work && cpu->yield != YIELD_PREEMPTED && may_collect(cpu))
		collect_beside_process(cpu, now);
	timer_arm(cpu, next_alarm(cpu, now));

	/* Between turns, what the poll was tripped for may concern the next one. */
	if (!cpu->current && (heap_stop_requested() || load_shared(&cpu->poked) ||
			      (cpu->slice.open && (load_shared(&cpu->challenged) ||
						   priority_is_lent() || admission_has_any()))))
		cpu_request_poll(cpu);
}

/* With nothing in the deque to give, there may be futures running in line. */
static void answer_poke(struct cpu *cpu)
{
	store_shared(&cpu->poked, false);
	if (deque_count(cpu)) {
		deque_share(cpu, false);
	} else if (cpu->yield == YIELD_NONE) {
		cpu->yield = YIELD_POKED;
		store_shared(&cpu->barren, true); /* until a promotion shows otherwise */
	}
}

bool sched_poll(struct cpu *cpu)
{
	if (load_shared(&cpu->poll_limit) != POLL_TRIPPED)
		return true;
	if (unlikely(heap_in_white(&cpu->heap)))
		return false; /* all of this is black work */
	attend(cpu);
	if (load_shared(&cpu->poked))
		answer_poke(cpu);
	if (unlikely(exploring))
		explore_poll(cpu);
	return !has_lost(cpu, cpu->current) && memory_permits_turn(cpu) && cpu->yield == YIELD_NONE;
}

void become_busy(struct cpu *cpu, u64 now)
{
	store_shared(&cpu->busy, true);
	store_shared(&cpu->poked, false);
	if (heap_is_collecting() && idle_spare_cpu(cpu))
		heap_offer_work(&cpu->heap, false);
	cpu->work_at = now + LEAST_RESPITE;
	cpu_request_poll(cpu);
}

bool work_alone(struct cpu *cpu)
{
	u64 now = machine_now();

	store_shared(&cpu->busy, false);
	cpu->rebalance = true;
	memory_report(cpu);
	if (timer_next(cpu) <= now) {
		expire_timers(cpu, now);
		return true;
	}
	if (has_deferred_work(cpu)) {
		do_deferred_work(cpu, now);
		return true;
	}
	return collect_alone(cpu);
}
