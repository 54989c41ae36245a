/* See sched/resource.h. */
#include "sched/sync/resource.h"

#include "sched/dispatch/roots.h"
#include "sched/sync/serializer.h"

void (*resource_execute)(struct cpu *cpu, value estates);

static struct lock lock; /* guards the two lists among the roots; no other is taken under it */

static value this_cycle(void)
{
	return fixnum((s64)heap_figures.flips);
}

static void list_add(struct cpu *cpu, struct estate *estate)
{
	struct estate *next = load_object(cpu, &sched_roots.estates);

	store_shared(&estate->cycle, this_cycle());
	store_shared(&estate->previous, FALSE);
	STORE(cpu, estate, next, object_or_false(next));
	if (next)
		STORE(cpu, next, previous, object_or_false(estate));
	store_shared(&sched_roots.estates, object_or_false(estate));
}

static void list_remove(struct cpu *cpu, struct estate *estate)
{
	struct estate *next = load_object(cpu, &estate->next);
	struct estate *previous = load_object(cpu, &estate->previous);

	if (next)
		STORE(cpu, next, previous, object_or_false(previous));
	if (previous)
		STORE(cpu, previous, next, object_or_false(next));
	else if (estate->cycle == this_cycle())
		store_shared(&sched_roots.estates, object_or_false(next));
	else
		store_shared(&sched_roots.estates_in_doubt, object_or_false(next));
	store_shared(&estate->next, FALSE);
}

static struct estate *estate_make(struct cpu *cpu, struct sched_entity *entity)
{
	struct estate *estate = heap_allocate(&cpu->heap, sizeof(*estate));

	*estate = (struct estate){
		.header = MANAGED_HEADER(TYPE_VECTOR, *estate),
		.releases = NIL,
		.process = FALSE,
		.spawned = boolean(cpu->current->is_root),
	};
	lock_acquire(&lock);
	list_add(cpu, estate);
	STORE(cpu, entity, estate, object_or_false(estate));
	lock_release(&lock);
	return estate;
}

/* Gives it to one caller only. */
static struct estate *estate_take(struct cpu *cpu, struct process *process)
{
	lock_acquire(&lock);

	struct estate *estate = find_estate(cpu, process);

	if (estate) {
		list_remove(cpu, estate);
		store_shared(&find_entity(cpu, process)->estate, FALSE);
	}
	lock_release(&lock);
	return estate;
}

/* Other CPUs may read this bit meanwhile, and either value will do: see tests/host/tsan.c. */
static void set_root(struct process *process, bool is_root)
{
	process->is_root = is_root;
}

struct estate *resource_protect(struct cpu *cpu)
{
	struct process *process = cpu->current;
	struct sched_entity *entity = need_entity(cpu, process);
	struct estate *estate = find_estate(cpu, process);

	if (!(estate && estate->depth) && !innermost_holder(cpu, process) &&
	    (must_sit_out(cpu, entity) || !race_shield(cpu, process)))
		return NULL;
	if (!estate)
		estate = estate_make(cpu, entity);
	store_shared(&estate->depth, estate->depth + fixnum(1));
	if (estate->spawned == FALSE) {
		STORE(cpu, estate, process, object_or_false(process));
		set_root(process, true);
	}
	return estate;
}

void resource_unprotect(struct cpu *cpu)
{
	struct process *process = cpu->current;
	struct estate *estate = find_estate(cpu, process);

	store_shared(&estate->depth, estate->depth - fixnum(1));
	if (estate->depth)
		return;
	store_shared(&estate->process, FALSE);
	set_root(process, estate->spawned != FALSE);
	if (load(cpu, &estate->releases) == NIL)
		estate_take(cpu, process);
	if (!innermost_holder(cpu, process))
		race_unshield(cpu, process);
}

void estates_flipped(void)
{
	sched_roots.estates_in_doubt = sched_roots.estates;
	sched_roots.estates = FALSE;
}

/* A branch may be aborted while it is grey. */
void estate_rejoin(struct cpu *cpu, struct process *process, bool suspect)
{
	lock_acquire(&lock);

	struct estate *estate = find_estate(cpu, process);

	if (estate) {
		bool keeps = estate->depth && estate->spawned == FALSE && !suspect;

		list_remove(cpu, estate);
		list_add(cpu, estate);
		STORE(cpu, estate, process, keeps ? object_or_false(process) : FALSE);
	}
	lock_release(&lock);
}

/* This CPU may have been on its way to halt when it stopped the world. */
void estates_marked(struct cpu *cpu)
{
	value estates = load(cpu, &sched_roots.estates_in_doubt);

	if (estates == FALSE)
		return;
	sched_roots.estates_in_doubt = FALSE;
	resource_execute(cpu, estates);
	machine_wake(cpu->index);
}

void estate_abandon(struct cpu *cpu, struct process *process)
{
	struct estate *estate = find_estate(cpu, process) ? estate_take(cpu, process) : NULL;

	if (estate)
		resource_execute(cpu, object_or_false(estate));
}
