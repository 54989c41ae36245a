/* Giving the collector its time, and accounting for it. */
#include "sched/debug/statistics.h"
#include "sched/dispatch/idle.h"
#include "sched/dispatch/slice.h"
#include "sched/gc/gc.h"

/* How often a busy CPU hands over its grey while a spare one does the collecting. */
#define HANDOVER_PERIOD (500 * MICROSECOND)

/* On a fast machine, several slices go together until they have taken so long. */
#define LEAST_PIECE (12 * MICROSECOND)

/* Between two pieces. Less would be mostly spent on the alarm. */
#define LEAST_GAP (20 * MICROSECOND)

/*
 * An alarm can cost as much as a piece. So once a CPU has been asked for memory twice within
 * OFTEN, the next request is trusted to bring on the next piece, and the alarm is a fallback.
 */
#define OFTEN (100 * MICROSECOND)
#define ALARM_SLACK (300 * MICROSECOND)

static bool timed_slice(struct cpu *cpu)
{
	u64 start = machine_now(), end;
	bool progress;

	/* The upper classes are leaving it next to no time. The flip will stop any that is irrelevant. */
	if (heap_phase() == GC_SCOUTING && !bandwidth_left(cpu, start))
		heap_cut_scouting_short();
	do {
		progress = heap_collect(&cpu->heap);
		refresh_stale(cpu, WORK_BATCH);
		end = machine_now();
	} while (progress && end - start < LEAST_PIECE && cpu->current && !heap_stop_requested());

	u64 gap = min(end - start, LONGEST_PIECE) * (100 - heap_options.share) / heap_options.share;

	tally(&cpu->counters.collecting_time, end - start);
	tally(&cpu->counters.collecting_cost, min(end - start, LONGEST_PIECE));
	TRACE(cpu, slice, start, end - start);
	slice_note_other_work(cpu, start, end);
	cpu->work_at = end + max(gap, LEAST_GAP);
	pause_note_collecting(cpu, start, end);
	return progress;
}

void collect_slice(struct cpu *cpu)
{
	timed_slice(cpu);
	if (idle_spare_cpu(cpu))
		heap_offer_work(&cpu->heap, false);
}

void collect_for_allocation(struct cpu *cpu)
{
	if (heap_slice_owed(&cpu->heap)) {
		collect_slice(cpu);
	} else if (heap_is_collecting()) {
		cpu->refilled_before = cpu->refilled_at;
		cpu->refilled_at = machine_now_roughly();
		if (cpu->refilled_at >= cpu->work_at)
			cpu_request_poll(cpu);
	}
}

u64 collect_alarm_at(const struct cpu *cpu, u64 now)
{
	return cpu->work_at + (now - cpu->refilled_before < OFTEN ? ALARM_SLACK : 0);
}

/* A spare CPU may be slow to wake, so it is not relied on once a young cycle is behind. */
void collect_beside_process(struct cpu *cpu, u64 now)
{
	if (!heap_slice_owed(&cpu->heap) && !heap_young_cycle_is_behind() && idle_spare_cpu(cpu) &&
	    heap_offer_work(&cpu->heap, false))
		cpu->work_at = now + HANDOVER_PERIOD;
	else
		collect_slice(cpu);
}

bool collect_alone(struct cpu *cpu)
{
	if (!heap_is_collecting()) {
		cycle_consider();
		return heap_stop_requested();
	}
	if (!idle_is_active(cpu) && !heap_holds_grey(&cpu->heap))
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

	u64 end = machine_now();

	if (cpu->slice.open)
		cpu->slice.end += end - start;
	tally(&cpu->counters.collecting_time, end - start);
	TRACE(cpu, slice, start, end - start);
	pause_note_collecting(cpu, start, end);
	cpu_request_poll(cpu);
}
