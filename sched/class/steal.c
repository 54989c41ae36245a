/*
 * sched=steal: work stealing, as in Cilk. A CPU runs the newest of its own, and a
 * thief takes the oldest. So that nobody starves, after each tick's worth of work
 * a CPU runs its own oldest too. That one is then as new as any, or else one that is
 * always held or interrupted at once would have every such turn.
 */
#include "sched/class.h"

static PER_CPU(u64, since_oldest);

static u64 *started_at(struct sched_entity *entity)
{
	return entity_datum(entity);
}

static u64 enqueue(struct run_queue *queue, struct sched_entity *entity, enum enqueue_reason reason)
{
	if (reason == ENQUEUE_YIELDED || reason == ENQUEUE_EXPIRED)
		since_oldest[queue->cpu].own = sched_tick();
	return max(entity->arrival, *started_at(entity));
}

static struct sched_entity *pick(struct run_queue *queue)
{
	return since_oldest[queue->cpu].own >= sched_tick() ? queue_first(queue)
							    : queue_last(queue);
}

static u64 start(struct run_queue *queue, struct sched_entity *entity)
{
	if (since_oldest[queue->cpu].own >= sched_tick())
		since_oldest[queue->cpu].own = 0;
	*started_at(entity) = machine_now();
	return sched_tick();
}

static void charge(struct run_queue *queue, struct sched_entity *entity, u64 duration)
{
	since_oldest[queue->cpu].own += duration;
}

static unsigned place(struct sched_entity *entity, unsigned cpu)
{
	return cpu;
}

SCHED_CLASS(steal, .datum_size = sizeof(u64), .sharing = SHARE_WITH_ALL, .may_starve = true,
	    .enqueue = enqueue, .pick = pick, .start = start, .charge = charge, .place = place,
	    .steal = queue_first);
