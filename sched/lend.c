/*
 * Lending (section 3). A waiter adds its own effort to the future that it waits
 * for, and the future's processes share the sum. Being wanted travels the same way.
 *
 * A change is passed on at once when it is large, through a short list of
 * processes to look at again; the list lets a long chain or a ring of loans be
 * worked on in pieces. Small changes, and changes of inheritance, are picked up
 * from the rosters: every process that is runnable or lending is on one, and
 * each tick looks at the next few.
 */
#include "sched/internal.h"

/* A change of less than one part in 2^this waits for the roster. */
#define PROMPT_BITS 4

/* Loans from serializers nested deeper than this go unnoticed. */
#define VISITS_MAX 64

#define SWEEP_BATCH 8
#define SWEEP_ANCESTORS 4

static inline void add_loan(struct standing *borrowed, const struct future *future)
{
	wide lent = load_shared(&future->lent);
	u16 borrowers = load_shared(&future->borrowers);

	if (future_is_determined(future))
		return;
	if (borrowers > 1)
		lent = wide_divide(lent, wide_from(borrowers));
	borrowed->effort = wide_add(borrowed->effort, lent);
	borrowed->wanted |= load_shared(&future->wanted_by) > 0;
}

struct standing reckon(struct cpu *cpu, struct process *process)
{
	struct standing standing = {.wanted = process->is_root};
	value future = load(cpu, &process->future);
	struct visit *visit = load_object(cpu, &process->visits);

	if (tag_of(future) == TAG_FUTURE)
		add_loan(&standing, as_future(future));
	for (unsigned i = 0; visit && i < VISITS_MAX; i++) {
		if (load_shared(&visit->inside))
			add_loan(&standing, load_object(cpu, &visit->serializer));
		visit = load_object(cpu, &visit->outer);
	}
	standing.effort = brood_own_effort(cpu, process, standing.effort);
	return standing;
}

static bool defer(struct cpu *cpu, struct process *process)
{
	if (cpu->deferred_count == DEFERRED_MAX) {
		/* The roster will see to it, or, if it is held, being blackened. */
		if (memory_holds_any())
			reclaim_want_cycle(cpu);
		return false;
	}
	cpu->deferred[cpu->deferred_count++] = process;
	return true;
}

/* What the locked @future's processes are lent has changed. The caller is to lend_settle(). */
void lend_notify(struct cpu *cpu, struct future *future)
{
	value next = load(cpu, &future->process);

	if (tag_of(next) == TAG_IMMEDIATE)
		return;
	if (header_type(future->header) == TYPE_FUTURE) {
		defer(cpu, as_process(next));
	} else if (header_type(future->header) == TYPE_RACE) {
		while (next != FALSE && defer(cpu, load_object(cpu, &as_pair(next)->car)))
			next = load(cpu, &as_pair(next)->cdr);
	} else {
		struct visit *visit = address_of(next);

		while (visit && defer(cpu, load_object(cpu, &visit->process)))
			visit = load_object(cpu, &visit->next);
	}
}

/* @future is locked. */
void lend_withdraw(struct process *process, struct future *future)
{
	store_shared(&future->lent, wide_subtract(future->lent, process->effort));
	store_shared(&future->wanted_by,
		     future->wanted_by - (process->lending == LENDS_EFFORT_AND_WANT));
	store_shared(&process->lending, LENDS_NOTHING);
}

/*
 * Makes or revises the loan of @process to the locked @future. The process is
 * reckoned under that lock, so it sees any loan that was made to it by a CPU
 * that found it not yet lending.
 */
void lend(struct cpu *cpu, struct process *process, struct future *future)
{
	struct standing standing = reckon(cpu, process);
	wide before = future->lent;
	bool was_wanted = future->wanted_by;
	bool revised = !process->lending || process->effort != standing.effort;
	wide others = process->lending ? wide_subtract(before, process->effort) : before;

	/* Borrowers read these without the lock, so each changes in one step. */
	store_shared(&future->wanted_by, future->wanted_by + standing.wanted -
						 (process->lending == LENDS_EFFORT_AND_WANT));
	store_shared(&future->lent, wide_add(others, standing.effort));
	process->effort = standing.effort;
	store_shared(&process->lending, standing.wanted ? LENDS_EFFORT_AND_WANT : LENDS_EFFORT);

	if (!load_shared(&future->borrowers))
		return;
	if (revised)
		TRACE(cpu, loan, process, future);
	if (was_wanted != (future->wanted_by > 0) || wide_differ(before, future->lent, PROMPT_BITS))
		lend_notify(cpu, future);
}

static void revise_loan(struct cpu *cpu, struct process *process)
{
	value awaited = load(cpu, &process->awaited);
	struct future *future = address_of(awaited);

	if (!is_awaitable(awaited))
		return;
	lock_acquire(&future->lock);
	if (load_shared(&process->lending) && load_shared(&process->awaited) == awaited &&
	    !future_is_determined(future))
		lend(cpu, process, future);
	lock_release(&future->lock);
}

static void refresh(struct cpu *cpu, struct process *process, wide since)
{
	switch (load_shared(&process->status)) {
	case PROCESS_RUNNABLE:
		queue_reweigh(cpu, process, since);
		break;
	case PROCESS_WAITING:
	case PROCESS_QUEUEING:
		revise_loan(cpu, process);
		break;
	case PROCESS_HELD:
		memory_release_if_wanted(cpu, process);
		break;
	case PROCESS_FINISHED:
		break;
	default:
		reckon(cpu, process); /* for the sake of its offspring */
	}
}

/* @since is the lender's virtual time: a loan does not let the borrower go back before it. */
void lend_settle(struct cpu *cpu, wide since)
{
	for (unsigned i = 0; i < CHORE_BATCH && cpu->deferred_count; i++) {
		/* Either this sees the borrower's new status, or the borrower sees the loan. */
		__atomic_thread_fence(__ATOMIC_SEQ_CST);
		refresh(cpu, cpu->deferred[--cpu->deferred_count], since);
	}
	if (cpu->deferred_count)
		trip(cpu);
}

void roster_add(struct cpu *cpu, struct process *process)
{
	struct roster *roster = &cpu->roster;

	if (load_shared(&process->on_roster) || swap_shared(&process->on_roster, true))
		return;
	process->next_on_roster = NULL;
	lock_acquire(&roster->lock);
	store_shared(roster->first ? &roster->last->next_on_roster : &roster->first, process);
	roster->last = process;
	lock_release(&roster->lock);
}

static struct process *roster_take(struct roster *roster)
{
	lock_acquire(&roster->lock);

	struct process *process = roster->first;

	if (process)
		store_shared(&roster->first, process->next_on_roster);
	lock_release(&roster->lock);
	if (process)
		publish_shared(&process->on_roster, false);
	return process;
}

/* Those that wait for a placeholder lend to nobody, and there may be millions. */
static bool belongs_on_roster(struct cpu *cpu, struct process *process)
{
	u8 status = load_shared(&process->status);
	value awaited = load(cpu, &process->awaited);

	if (status == PROCESS_WAITING)
		return tag_of(awaited) == TAG_FUTURE && load_shared(&as_future(awaited)->borrowers);
	return status == PROCESS_RUNNABLE || status == PROCESS_QUEUEING;
}

/* Any CPU's roster will do, since its owner may be halted. */
static struct roster *next_roster(struct cpu *cpu)
{
	for (unsigned i = 0; i < cpu_count; i++) {
		cpu->roster_turn = (cpu->roster_turn + 1) % cpu_count;
		if (load_shared(&cpus[cpu->roster_turn].roster.first))
			break;
	}
	return &cpus[cpu->roster_turn].roster;
}

void roster_sweep(struct cpu *cpu)
{
	struct roster *roster = next_roster(cpu);
	struct process *kept[SWEEP_BATCH], *process;
	unsigned count = 0;

	for (unsigned i = 0; i < 8 * SWEEP_BATCH && count < SWEEP_BATCH; i++) {
		if (!(process = roster_take(roster)))
			break;
		if (belongs_on_roster(cpu, process))
			kept[count++] = process;
	}
	for (unsigned i = 0; i < count; i++) {
		brood_refresh_ancestors(cpu, kept[i], SWEEP_ANCESTORS);
		refresh(cpu, kept[i], 0);
		roster_add(cpu, kept[i]);
	}
	lend_settle(cpu, 0);
}
