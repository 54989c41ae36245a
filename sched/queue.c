/*
 * Run queues: CPU time in proportion to weight.
 *
 * Running for t advances a process's virtual time by t / weight. Its deadline is
 * where one more tick would bring it, and the earliest deadline runs first. The
 * system's virtual time is the furthest that any process has got. A process may
 * lag behind that by four of its own ticks and no more, so none can save up.
 *
 * One that is started or woken takes the virtual time of the process that did
 * it. A chain of hand-offs then gets one share between them, no more and no less.
 *
 * Each CPU has a queue. It looks at the others when its own is empty, and at
 * each tick, and takes the earliest deadline that it sees.
 */
#include "sched/policy.h"
#include "sched/turn.h"

/* A process whose tick is below 2^-this of the virtual time could not be charged precisely. */
#define REBASE_BITS 18

/* With less lag, a process that is due nearly a whole CPU of several loses part of it. */
#define LAG_BITS 2

/* In process->queue: not yet linked, nor reckoned. A lender must still wait for the lock. */
#define ARRIVING 0x80U

/* Any CPU writes it without a lock: a lost update is made good by the next. */
static wide virtual_time CACHE_ALIGNED;

wide queue_virtual_time(void)
{
	return load_shared(&virtual_time);
}

static wide virtual_duration(const struct process *process, u64 duration)
{
	wide weight = sched_policies[sched_options.policy].weigh(process);

	return wide_divide(wide_from(duration), weight);
}

/* Charges the current process for its time so far. */
void queue_charge(struct cpu *cpu)
{
	struct process *process = cpu->current;
	u64 now = machine_now(), spent = excess(now, cpu->charged_until);

	cpu->charged_until = now;
	if (unlikely(now < load_shared(&survey_triggers.timing_until)))
		survey_charge(process, spent);
	tally(cpu->wanted ? &cpu->counters.wanted_time : &cpu->counters.unwanted_time, spent);
	process->virtual_time = wide_add(process->virtual_time, virtual_duration(process, spent));
	cpu->virtual_time = min(process->virtual_time, process->node.key);
	if (cpu->virtual_time > queue_virtual_time())
		store_shared(&virtual_time, cpu->virtual_time);
}

/*
 * Ten thousand offspring born together would have one deadline, far off; their
 * parent would run alone until then, and then not at all. So their first
 * deadlines are spread evenly over the interval, by the golden ratio.
 */
static wide stagger(const struct process *process)
{
	return wide_make((process->id * 0x9e3779b9U) | 1, -1);
}

void queue_set_deadline(struct process *process, wide since)
{
	wide tick = virtual_duration(process, TICK), now = queue_virtual_time();

	/* Start again from 0. The rosters bring the other deadlines back. */
	if (unlikely(now > wide_shift(tick, REBASE_BITS)))
		store_shared(&virtual_time, now = 0);

	wide start = min(max(process->virtual_time, since), now);

	if (start < now)
		start = max(start, wide_subtract(now, wide_shift(tick, LAG_BITS)));
	if (process->habits.staggered)
		tick = wide_multiply(tick, stagger(process));
	process->virtual_time = start;
	process->node.key = wide_add(start, tick);
}

/* @queue is locked, here and in queue_unlink(). */
void queue_link(struct run_queue *queue, unsigned index, struct process *process)
{
	tree_insert(&queue->tree, &process->node);
	store_shared(&queue->head, queue->tree.first->key);
	store_shared(&process->queue, (u8)(index + 1));
}

void queue_unlink(struct run_queue *queue, struct process *process)
{
	tree_remove(&queue->tree, &process->node);
	store_shared(&queue->head, queue->tree.first ? queue->tree.first->key : 0);
	store_shared(&process->queue, 0);
}

/* Makes @process runnable, at a virtual time no earlier than @since. */
void queue_add(struct cpu *cpu, struct process *process, wide since)
{
	store_shared(&process->queue, (u8)(ARRIVING | (cpu->index + 1)));
	store_shared(&process->status, PROCESS_RUNNABLE);
	lock_acquire(&cpu->queue.lock);
	process->effort = reckon(cpu, process).effort;
	queue_set_deadline(process, since);
	queue_link(&cpu->queue, cpu->index, process);
	lock_release(&cpu->queue.lock);
	roster_add(cpu, process);
}

void queue_heir(struct cpu *cpu)
{
	if (!cpu->heir)
		return;
	if (cpu->current)
		queue_charge(cpu);
	queue_add(cpu, cpu->heir, cpu->virtual_time);
	cpu->heir = NULL;
}

/* @process may be in any CPU's queue, or may just have left it. */
void queue_reweigh(struct cpu *cpu, struct process *process, wide since)
{
	unsigned index = (load_shared(&process->queue) & ~ARRIVING) - 1U;

	if (index >= cpu_count)
		return;

	struct run_queue *queue = &cpus[index].queue;

	lock_acquire(&queue->lock);
	if (load_shared(&process->queue) == index + 1) {
		wide effort = reckon(cpu, process).effort;

		if (effort != process->effort || process->virtual_time > queue_virtual_time()) {
			queue_unlink(queue, process);
			process->effort = effort;
			queue_set_deadline(process, since);
			queue_link(queue, index, process);
		}
	}
	lock_release(&queue->lock);
}

bool queue_any_runnable(void)
{
	for_each_cpu(cpu) {
		if (load_shared(&cpu->queue.head))
			return true;
	}
	return false;
}

/* The queue with the earliest deadline, or NULL if all are empty. */
static struct run_queue *best_queue(struct cpu *cpu)
{
	struct run_queue *best = &cpu->queue;
	u64 earliest = load_shared(&best->head);

	if (earliest && !cpu->rebalance)
		return best;
	for_each_cpu(other) {
		u64 head = load_shared(&other->queue.head);

		if (head && (!earliest || head < earliest)) {
			best = &other->queue;
			earliest = head;
		}
	}
	return earliest ? best : NULL;
}

static struct process *take_first(struct run_queue *queue)
{
	struct process *process = NULL;

	lock_acquire(&queue->lock);
	if (queue->tree.first) {
		process = process_of(queue->tree.first);
		queue_unlink(queue, process);
	}
	lock_release(&queue->lock);
	return process;
}

/* The next process to run. NULL if there is none, or if a batch of them had to be put back. */
struct process *queue_pick(struct cpu *cpu, bool *wanted)
{
	struct run_queue *queue;

	for (unsigned i = 0; i < CHORE_BATCH && (queue = best_queue(cpu)); i++) {
		struct process *process = take_first(queue);

		if (!process)
			continue;

		struct standing standing = {process->effort, is_wanted(cpu, process)};

		/* It may be first only because it was queued when it was due more. */
		if (cpu->rebalance || process->habits.staggered)
			standing = reckon(cpu, process);
		if (standing.effort < process->effort &&
		    wide_differ(standing.effort, process->effort, 3)) {
			queue_add(cpu, process, 0);
			continue;
		}
		process->effort = standing.effort;
		if (!standing.wanted && memory_must_hold(process)) {
			memory_hold(cpu, process);
			continue;
		}
		if (queue != &cpu->queue)
			tally(&cpu->counters.steals, 1);
		if ((cpu->rebalance || queue != &cpu->queue) && queue_any_runnable())
			idle_kick();
		cpu->rebalance = false;
		*wanted = standing.wanted;
		return process;
	}
	return NULL;
}
