/*
 * The ways out of a CPU's deque other than running: see slice.h.
 *
 * The deque is private, so pushing and popping need no atomic operation. An idle CPU
 * cannot take from it, and must be given (tests/models/deque.pml). Its owner looks
 * for idle CPUs at each push and pop, and by the alarm in case neither comes soon.
 */
#include "mm/collector.h"
#include "sched/dispatch/idle.h"
#include "sched/dispatch/slice.h"
#include "sched/dispatch/suspects.h"
#include "sched/dispatch/timer.h"
#include "sched/ring.h"

/* What has waited less than this would be run here before another CPU could wake. */
#define WORTH_SHARING (LONG_TURN / 2)

#define SHARED_AT_ONCE 8
#define FLUSHED_AT_ONCE 16 /* of those that have no entity yet */
#define REFILL 32

static struct process *take_oldest(struct cpu *cpu)
{
	return cpu->deque.processes[cpu->deque.oldest++ % DEQUE_SIZE];
}

static bool is_impatient(const struct process *process)
{
	return tag_of(load_shared(&process->awaited)) == TAG_FIXNUM;
}

static void give_to_class(struct cpu *cpu, struct process *process)
{
	enqueue(cpu, process, ENQUEUE_WOKEN);
}

void deque_watch(struct cpu *cpu)
{
	cpu->deque.watched = true;
	timer_arm(cpu, cpu->turn_start + cpu->deque.patience);
}

void deque_spill(struct cpu *cpu)
{
	backlog_add(cpu, take_oldest(cpu));
}

void deque_push_oldest(struct cpu *cpu, struct process *process)
{
	deque_push(cpu, process);
	cpu->deque.end--;
	cpu->deque.processes[--cpu->deque.oldest % DEQUE_SIZE] = process;
}

void deque_share(struct cpu *cpu, bool at_once)
{
	u64 now = machine_now();

	if (!at_once && now < cpu->deque.since + WORTH_SHARING)
		return;
	for (unsigned n = min((deque_count(cpu) + 1) / 2, SHARED_AT_ONCE); n > 0; n--)
		give_to_class(cpu, take_oldest(cpu));
	cpu->deque.since = now;
}

/* Gives their class those that were woken, so that it can let them preempt. True if any were. */
static bool flush_impatient(struct cpu *cpu)
{
	unsigned count = deque_count(cpu);

	for (unsigned i = 0; i < count; i++) {
		struct process *process = take_oldest(cpu);

		if (is_impatient(process))
			give_to_class(cpu, process);
		else
			cpu->deque.processes[cpu->deque.end++ % DEQUE_SIZE] = process;
	}
	return deque_count(cpu) < count;
}

/* An alarm costs as much as a hundred hand-offs, so while they prove needless they grow rarer. */
void deque_attend(struct cpu *cpu, u64 now)
{
	struct deque *deque = &cpu->deque;
	bool needed = false;

	if (deque_count(cpu) && cpu->current && now >= cpu->turn_start + WORTH_SHARING) {
		if (idle_any()) {
			deque_share(cpu, true);
			needed = true;
		}
		needed |= flush_impatient(cpu);
	} else if (deque_count(cpu) > !cpu->current && idle_any()) {
		deque_share(cpu, false);
	}
	if (needed)
		deque->patience = LONG_TURN;
	else if (deque->watched && load_shared(&cpu->alarm_at) == NEVER)
		deque->patience = min(2 * deque->patience, 2 * sched_tick());
	deque->watched = deque_count(cpu);
	if (deque->watched)
		timer_arm(cpu, now + deque->patience);
}

void deque_flush(struct cpu *cpu)
{
	for (unsigned fresh = 0; deque_count(cpu);) {
		struct process *process = take_oldest(cpu);

		if (has_entity(process) || fresh++ < FLUSHED_AT_ONCE)
			give_to_class(cpu, process);
		else
			backlog_add(cpu, process);
	}
}

void backlog_add(struct cpu *cpu, struct process *process)
{
	store_shared(&cpu->backlog, ring_append(cpu->backlog, ring_of(process)));
	cpu_request_poll(cpu);
}

/* One that is still marked as waiting came with the whole queue of a future. */
static struct process *backlog_take(struct cpu *cpu)
{
	struct process *rest = cpu->backlog, *process = ring_take_first(&rest);

	store_shared(&cpu->backlog, rest);
	if (process->status == PROCESS_WAITING) {
		value awaited = load(cpu, &process->awaited);
		u64 when = tag_of(awaited) == TAG_FUTURE ? as_future(awaited)->determined_at : 0;

		suspect_woken(cpu, process);
		when = when ? when : machine_now();
		store_shared(&process->lending, 0);
		store_shared(&process->awaited, fixnum((s64)when));
		TRACE(cpu, wake, process, cpu->trace->backlog_waker, when);
	}
	return process;
}

void backlog_enqueue_some(struct cpu *cpu, unsigned most)
{
	for (unsigned i = 0; i < most && cpu->backlog; i++)
		give_to_class(cpu, backlog_take(cpu));
}

bool backlog_refill_deque(struct cpu *cpu)
{
	for (unsigned i = 0; i < REFILL && cpu->backlog && !cpu->backlog->next->flags.must_queue;
	     i++)
		deque_push_oldest(cpu, backlog_take(cpu));
	cpu->backlog_moves = deque_count(cpu);
	return deque_count(cpu);
}
