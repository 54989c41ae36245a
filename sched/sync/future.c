/* Futures: waiting for a cell, writing it, and waking its queue. */
#include "sched/sync/future.h"

#include "mm/collector.h"
#include "sched/dispatch/roots.h"
#include "sched/dispatch/suspects.h"
#include "sched/sync/race.h"

/* So many are woken at once. The rest of a long queue goes on the backlog. */
#define WAKE_AT_ONCE 4

/* The most links that one call of future_follow() passes. */
#define FOLLOW_MAX 64

value future_make_placeholder(struct cpu *cpu)
{
	return future_make(cpu, TYPE_PLACEHOLDER, FALSE);
}

value future_make_lazy(struct cpu *cpu, value recipe)
{
	value future = future_make(cpu, TYPE_FUTURE, recipe);

	as_future(future)->state = FUTURE_LAZY;
	return future;
}

/* The recipe is gone before anyone can take it for a process. */
bool future_claim(struct cpu *cpu, value reference, value *recipe)
{
	struct future *future = as_future(reference);

	if (load_shared(&future->state) != FUTURE_LAZY)
		return false;
	lock_acquire(&future->lock);

	bool claimed = future->state == FUTURE_LAZY;

	if (claimed) {
		*recipe = load(cpu, &future->cell);
		store_shared(&future->process, FALSE);
		store_shared(&future->state, FUTURE_PENDING);
	}
	lock_release(&future->lock);
	return claimed;
}

/* A race may be over before its last branch is made. That branch has lost from birth. */
void future_add_process(struct cpu *cpu, value reference, struct process *process)
{
	struct future *future = as_future(reference);
	value entry = object_or_false(process);

	lock_acquire(&future->lock);
	if (!future_is_determined(future)) {
		if (header_type(future->header) == TYPE_RACE)
			entry = heap_cons(&cpu->heap, entry, load(cpu, &future->process));
		STORE(cpu, future, process, entry);
	}
	lock_release(&future->lock);
}

value future_follow(struct cpu *cpu, value v)
{
	for (unsigned i = 0; i < FOLLOW_MAX && future_has_value(v); i++) {
		struct future *link = as_future(v);

		v = load(cpu, &link->cell);
		if (future_has_value(v)) {
			v = load(cpu, &as_future(v)->cell);
			STORE(cpu, link, cell, v);
		}
	}
	return v;
}

/* Takes the first few off the ring before waking any, since that reuses their links. */
static void wake_several(struct cpu *cpu, struct future *future, struct process *queue)
{
	struct process *first[WAKE_AT_ONCE];
	unsigned count = 0;

	while (queue && count < WAKE_AT_ONCE) {
		first[count] = ring_take_first(&queue);
		suspect_woken(cpu, first[count++]);
	}
	if (queue) {
		store_shared(&future->determined_at, machine_now());
		if (cpu->trace)
			cpu->trace->backlog_waker = trace_waker(cpu);
		store_shared(&cpu->backlog, ring_append(queue, cpu->backlog));
		cpu_request_poll(cpu);
	}

	/* The deque is last in, first out; the classes are not. */
	for (unsigned i = 0; i < count; i++)
		process_wake(cpu, first[cpu->slice.shared ? count - 1 - i : i]);
}

/* Unlocks @future, whose processes were @processes. */
static __attribute__((noinline)) void end_loans(struct cpu *cpu, struct future *future,
						value processes, struct process *queue)
{
	if (priority_is_lent())
		priority_forget(cpu, future);
	lock_release(&future->lock);

	/* The usual waiter's loan was put off, and now need never be made. */
	if (queue && stale_count(cpu) &&
	    cpu->stale.processes[(cpu->stale.end - 1) % STALE_SIZE] == queue)
		cpu->stale.end--;

	unsigned type = header_type(load_shared(&future->header));

	if (type == TYPE_RACE)
		race_abort_losers(cpu, processes);
	else if (type == TYPE_PLACEHOLDER && processes != FALSE)
		roots_add_suspects(cpu, processes);
}

bool future_determine_slowly(struct cpu *cpu, struct future *future, value result, bool raised)
{
	if (future_is_determined(future)) {
		lock_release(&future->lock);
		return false;
	}
	if (tag_of(result) == TAG_FUTURE && !raised) {
		result = future_follow(cpu, result);
		if (result == tagged(future, TAG_FUTURE)) {
			/* It has no value, and never will: its waiters are deadlocked. */
			if (header_type(future->header) != TYPE_PLACEHOLDER)
				store_shared(&future->process, FALSE);
			lock_release(&future->lock);
			return true;
		}
	}

	value processes = load(cpu, &future->process);
	struct process *queue =
		future_write(cpu, future, result, raised ? FUTURE_ERROR : FUTURE_VALUE);

	end_loans(cpu, future, processes, queue);
	if (queue && queue->next == queue && !queue->is_suspect)
		process_wake(cpu, queue);
	else if (queue)
		wake_several(cpu, future, queue);
	return true;
}

bool future_determine(struct cpu *cpu, value reference, value result, bool raised)
{
	return future_determine_inline(cpu, as_future(reference), result, raised);
}

void future_signal(struct cpu *cpu, value reference)
{
	struct future *future = as_future(reference);

	lock_acquire(&future->lock);

	struct process *queue = future_write(cpu, future, UNSPECIFIED, FUTURE_VALUE);

	store_shared(&future->determined_at, machine_now());
	lock_release(&future->lock);
	for (unsigned i = 0; queue && i < WAKE_AT_ONCE; i++)
		process_wake_later(cpu, ring_take_first(&queue));
	if (cpu->trace)
		cpu->trace->backlog_waker = 0;
	store_shared(&cpu->backlog, ring_append(queue, cpu->backlog));
	cpu_request_poll(cpu);
}

static bool is_urgent(struct cpu *cpu, struct process *process)
{
	const struct sched_entity *entity =
		process->flags.must_queue ? find_entity(cpu, process) : NULL;

	return entity && entity_policy(entity) != POLICY_NORMAL;
}

/* Those of the upper classes are first, in order of arrival; then the wanted; then the rest. */
static void queue_insert(struct cpu *cpu, struct future *future, struct process *process,
			 bool wanted)
{
	struct process *last = future->queue, *before = last;

	if (wanted || is_urgent(cpu, process)) {
		unsigned passed = 0;

		while ((!passed || before != last) && passed < WORK_BATCH &&
		       is_urgent(cpu, before->next)) {
			before = before->next;
			passed++;
		}
		if (!passed || before != last) {
			process->next = before->next;
			before->next = process;
			return;
		}
	}
	store_shared(&future->queue, ring_append(last, ring_of(process)));
}

/* Until this CPU's slice ends, nobody can tell whether the loan has been made. */
static void lend_soon(struct cpu *cpu, struct process *process)
{
	if (!cpu->slice.shared || stale_count(cpu) >= STALE_SIZE / 4) {
		refresh_stale(cpu, STALE_SIZE / 4);
		mark_stale(cpu, process);
		refresh_stale(cpu, WORK_BATCH);
	} else {
		mark_stale(cpu, process);
	}
}

/* False if @future has been determined. Want is lent at once, so that a borrower can run on it. */
static inline bool future_enqueue(struct cpu *cpu, struct future *future, struct process *process,
				  bool wanted)
{
	lock_acquire(&future->lock);

	bool pending = !future_is_determined(future);

	if (likely(pending)) {
		bool lends_want = future->borrowers && wanted;

		if (lends_want)
			store_shared(&future->wanted_by, future->wanted_by + 1);
		store_shared(&process->lending, lends_want ? IN_QUEUE | LENDS_WANT : IN_QUEUE);
		if (likely(!future->queue))
			store_shared(&future->queue, ring_of(process));
		else
			queue_insert(cpu, future, process, wanted);
	}
	lock_release(&future->lock);
	return pending;
}

/* If the future's process is in the deque, it runs next. */
void future_wait(struct cpu *cpu, value reference)
{
	struct future *future = as_future(reference);
	struct process *process = turn_end(cpu);

	TRACE(cpu, await, reference);
	STORE(cpu, process, awaited, reference);
	store_shared(&process->status, PROCESS_WAITING);
	if (unlikely(!future_enqueue(cpu, future, process, cpu->wanted))) {
		future_join_queue(cpu, process, cpu->wanted);
	} else if (load_shared(&future->borrowers)) {
		deque_bring_forward(cpu, load(cpu, &future->process));
		lend_soon(cpu, process);
	}
}

void future_join_queue(struct cpu *cpu, struct process *process, bool wanted)
{
	struct future *future = load_object(cpu, &process->awaited);

	if (!future_enqueue(cpu, future, process, wanted))
		process_wake(cpu, process);
	else if (load_shared(&future->borrowers))
		lend_soon(cpu, process);
}

/* The collector may have left it only the future's value. */
void future_rejoin(struct cpu *cpu, struct process *process)
{
	value awaited = load(cpu, &process->awaited);
	bool wanted = effort_standing(cpu, process).wanted;

	if (tag_of(awaited) != TAG_FUTURE ||
	    !future_enqueue(cpu, as_future(awaited), process, wanted))
		process_wake_later(cpu, process);
	else if (load_shared(&as_future(awaited)->borrowers))
		refresh_loan(cpu, process);
}

void future_abandon(struct cpu *cpu, struct process *process)
{
	struct future *future = load_object(cpu, &process->awaited);
	struct process *before = future->queue;

	while (before->next != process)
		before = before->next;
	ring_take_after(&future->queue, before);
	lend_withdraw(cpu, process, future);
	lend_notify(cpu, future);
}

/* A future that has a value is as good as the value, and takes more room. */
static bool future_shortcut(const void *object, value *instead)
{
	const struct future *future = object;

	if (load_shared(&future->state) != FUTURE_VALUE)
		return false;
	*instead = load_shared(&future->cell);
	return tag_of(*instead) != TAG_FUTURE;
}

void future_define_types(void (*blacken)(struct mutator *m, void *object))
{
	const struct managed_type description = {
		.traced = 1,
		.reset_from = offsetof(struct future, wanted_by),
		.reset_to = sizeof(struct future),
		.blacken = blacken,
		.shortcut = future_shortcut,
	};

	for (unsigned type = TYPE_FUTURE; type <= TYPE_SIGNAL; type++)
		heap_define_type(type, &description);
}
