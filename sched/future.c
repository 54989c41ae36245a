/* Futures: waiting for a cell, writing it, and waking its queue. */
#include "sched/turn.h"

/* So many are woken at once. The rest of a long queue becomes a chore. */
#define WAKE_AT_ONCE 4

/* A longer ring of futures, each the value of the last, is an endless loop for a toucher. */
#define RING_MAX 8

enum {
	BEFORE,
	AFTER
}; /* a node's neighbours in a ring */

/* Joins two rings, either of which may be empty, and returns the front of the whole. */
static struct tree_node *ring_append(struct tree_node *front, struct tree_node *back)
{
	if (!front || !back)
		return front ? front : back;

	struct tree_node *middle = front->child[BEFORE], *last = back->child[BEFORE];

	middle->child[AFTER] = back;
	back->child[BEFORE] = middle;
	last->child[AFTER] = front;
	front->child[BEFORE] = last;
	return front;
}

/* Returns the front of what is left. */
static struct tree_node *ring_remove(struct tree_node *front, struct tree_node *node)
{
	if (node->child[AFTER] == node)
		return NULL;
	node->child[BEFORE]->child[AFTER] = node->child[AFTER];
	node->child[AFTER]->child[BEFORE] = node->child[BEFORE];
	return front == node ? node->child[AFTER] : front;
}

value future_make(struct cpu *cpu, enum sched_type type)
{
	struct future *future = heap_allocate(&cpu->heap, sizeof(*future));

	*future = (struct future){
		.header = MANAGED_HEADER(type, *future),
		.cell = FALSE,
		.process = FALSE,
		.borrowers = type == TYPE_FUTURE,
	};
	return tagged(future, TAG_FUTURE);
}

value future_make_placeholder(struct cpu *cpu)
{
	return future_make(cpu, TYPE_PLACEHOLDER);
}

value future_make_race(struct cpu *cpu, unsigned branches)
{
	value race = future_make(cpu, TYPE_RACE);

	ASSERT(branches && branches <= MAX_BORROWERS);
	as_future(race)->borrowers = (u16)branches;
	return race;
}

value future_make_lazy(struct cpu *cpu, value recipe)
{
	value future = future_make(cpu, TYPE_FUTURE);

	as_future(future)->cell = recipe;
	as_future(future)->state = FUTURE_LAZY;
	return future;
}

bool future_claim(struct cpu *cpu, value reference, value *recipe)
{
	struct future *future = as_future(reference);

	if (load_shared(&future->state) != FUTURE_LAZY ||
	    !replace_shared(&future->state, FUTURE_LAZY, FUTURE_PENDING))
		return false;
	*recipe = load(cpu, &future->cell);
	store_shared(&future->cell, FALSE);
	return true;
}

/* A race may be over before its last branch is made. That branch is garbage from birth. */
void future_add_process(struct cpu *cpu, value reference, struct process *process)
{
	struct future *future = as_future(reference);
	value entry = object_or_false(process);

	lock_acquire(&future->lock);
	if (header_type(future->header) == TYPE_RACE)
		entry = heap_cons(&cpu->heap, entry, load(cpu, &future->process));
	if (!future_is_determined(future))
		store_shared(&future->process, entry);
	lock_release(&future->lock);
}

void future_wake_some(struct cpu *cpu, unsigned most)
{
	for (unsigned i = 0; i < most && cpu->waking; i++) {
		struct tree_node *node = cpu->waking;

		cpu->waking = ring_remove(node, node);
		process_wake(cpu, process_of(node));
	}
}

static void wake_queue(struct cpu *cpu, struct tree_node *queue)
{
	if (queue->child[AFTER] == queue) {
		process_wake_one(cpu, process_of(queue));
		return;
	}
	if (cpu->current)
		queue_charge(cpu);
	cpu->waking = ring_append(queue, cpu->waking);
	future_wake_some(cpu, WAKE_AT_ONCE);
	idle_kick();
	if (cpu->waking)
		trip(cpu);
}

/* Whether touching @v would come back to @future, within a few links. */
static bool leads_to(struct cpu *cpu, value v, value future)
{
	for (unsigned i = 0; i < RING_MAX && v != future; i++) {
		if (tag_of(v) != TAG_FUTURE || load_shared(&as_future(v)->state) != FUTURE_VALUE)
			break;
		v = load(cpu, &as_future(v)->cell);
	}
	return v == future;
}

bool future_determine(struct cpu *cpu, value reference, value result, bool raised)
{
	struct future *future = as_future(reference);

	lock_acquire(&future->lock);
	if (future_is_determined(future)) {
		lock_release(&future->lock);
		return false;
	}
	if (unlikely(tag_of(result) == TAG_FUTURE) && leads_to(cpu, result, reference)) {
		/* It has no value, and never will: its waiters are deadlocked. */
		store_shared(&future->process, FALSE);
		lock_release(&future->lock);
		return true;
	}
	store_shared(&future->cell, result);
	store_shared(&future->state, raised ? FUTURE_ERROR : FUTURE_VALUE);
	if (future->borrowers > 1) {
		lend_notify(cpu, future); /* the losers' loans end here */
		reclaim_note_losers();
	}
	store_shared(&future->process, FALSE);

	struct tree_node *queue = future->queue;

	store_shared(&future->queue, NULL);
	lock_release(&future->lock);
	if (queue)
		wake_queue(cpu, queue);
	if (cpu->deferred_count)
		lend_settle(cpu, 0);
	return true;
}

/* A process of @reference has finished. A branch that raises only drops out, unless it is last. */
void future_finish(struct cpu *cpu, value reference, value result, bool raised)
{
	struct future *future = as_future(reference);

	if (raised && header_type(future->header) == TYPE_RACE) {
		lock_acquire(&future->lock);

		bool others_remain = future->borrowers > 1;

		if (others_remain) {
			store_shared(&future->borrowers, future->borrowers - 1);
			lend_notify(cpu, future);
		}
		lock_release(&future->lock);
		if (others_remain) {
			lend_settle(cpu, 0);
			return;
		}
	}
	future_determine(cpu, reference, result, raised);
}

/* Puts a WAITING process in the queue of @future, the wanted in front; or wakes it. */
static ALWAYS_INLINE void join(struct cpu *cpu, struct process *process, struct future *future,
			       bool wanted)
{
	struct tree_node *node = &process->node;

	lock_acquire(&future->lock);
	if (future_is_determined(future)) {
		lock_release(&future->lock);
		process_wake(cpu, process);
		return;
	}
	if (future->borrowers) {
		lend(cpu, process, future);
		roster_add(cpu, process);
	} else {
		store_shared(&process->lending, LENDS_TO_NOBODY);
	}
	node->child[BEFORE] = node->child[AFTER] = node;
	store_shared(&future->queue,
		     wanted ? ring_append(node, future->queue) : ring_append(future->queue, node));
	lock_release(&future->lock);
}

void future_wait(struct cpu *cpu, value future)
{
	struct process *process = turn_hand_over(cpu);

	TRACE(cpu, await, future);
	store_shared(&process->awaited, future);
	store_shared(&process->status, PROCESS_WAITING);
	join(cpu, process, as_future(future), cpu->wanted);
	if (cpu->deferred_count)
		lend_settle(cpu, cpu->virtual_time);
}

/* For one that has been blackened. The collector may have left it only the future's value. */
void future_rejoin(struct cpu *cpu, struct process *process)
{
	value awaited = load(cpu, &process->awaited);

	if (tag_of(awaited) == TAG_FUTURE)
		join(cpu, process, as_future(awaited), reckon(cpu, process).wanted);
	else
		process_wake(cpu, process);
}

/* Takes a process out of the queue of a pending future, with the world stopped. */
void future_abandon(struct cpu *cpu, struct process *process)
{
	struct future *future = load_object(cpu, &process->awaited);

	future->queue = ring_remove(future->queue, &process->node);
	lend_withdraw(process, future);
	lend_notify(cpu, future);
}

/* A future that has a value is as good as the value, and takes more room. */
static bool future_shortcut(const void *object, value *instead)
{
	const struct future *future = object;

	*instead = future->cell;
	return future->state == FUTURE_VALUE && tag_of(future->cell) != TAG_FUTURE;
}

void future_define_types(void)
{
	const struct managed_type description = {
		.traced = 2,
		.reset_from = offsetof(struct future, wanted_by),
		.reset_to = sizeof(struct future),
		.shortcut = future_shortcut,
	};

	for (unsigned type = TYPE_FUTURE; type <= TYPE_SIGNAL; type++)
		heap_define_type(type, &description);
}
