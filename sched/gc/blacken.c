/* A flip took the CPU from every process. Being blackened gives it back (section 2). */
#include "sched/debug/census.h"
#include "sched/dispatch/roots.h"
#include "sched/dispatch/timer.h"
#include "sched/gc/gc.h"
#include "sched/sync/channel.h"
#include "sched/sync/isolation.h"
#include "sched/sync/leak.h"
#include "sched/sync/resource.h"
#include "sched/sync/sync.h"

/* From now on the rest of the scheduler may follow the entity's pointers with no barrier. */
static void adopt_entity(struct cpu *cpu, struct process *process, struct sched_entity *entity)
{
	entity->process = process;
	if (load_object(cpu, &entity->attributes))
		admission_count(entity);
	serializer_note_flip(cpu, entity);
}

/* One that is a root only for being protected is kept by its estate, which can let it go at once. */
static void keep_if_root(struct cpu *cpu, struct process *process, struct sched_entity *entity)
{
	bool suspect = process->is_root && leak_consider(cpu, process);

	if (entity && load_shared(&entity->estate) != FALSE)
		estate_rejoin(cpu, process, suspect);
	if ((is_spawned(cpu, process) && !suspect && process->id != ROOT_ID) ||
	    !sched_options.reclaim)
		roots_keep(cpu, process);
}

/* It was in a run queue, a deque or a backlog, or had been interrupted. */
static void make_runnable(struct cpu *cpu, struct process *process, struct sched_entity *entity)
{
	bool was_woken = tag_of(load_shared(&process->awaited)) == TAG_FIXNUM;

	if (!entity) {
		store_shared(&process->status, PROCESS_RUNNABLE);
		backlog_add(cpu, process);
	} else if (process->status != PROCESS_RUNNABLE) {
		enqueue(cpu, process, ENQUEUE_PREEMPTED);
	} else {
		entity->survivor = true;
		enqueue(cpu, process, was_woken ? ENQUEUE_WOKEN : ENQUEUE_SURVIVED);
		if (!was_woken && unlikely(class_awaits_survivors()))
			class_note_survivor();
	}
}

static void process_blacken(struct mutator *m, void *object)
{
	struct cpu *cpu = cpu_of(m);
	struct process *process = object;

	if (load_shared(&process->status) == PROCESS_FINISHED)
		return;

	struct sched_entity *entity = find_entity(cpu, process);

	if (entity)
		adopt_entity(cpu, process, entity);
	keep_if_root(cpu, process, entity);
	if (unlikely(isolation != ISOLATION_OFF))
		isolation_note_process(cpu, process);
	group_count(cpu, process);
	census_note(cpu, process);
	if (unlikely(heap_options.plan->white_processes == WHITE_RUN) &&
	    white_interrupt(cpu, process))
		return;
	switch (process->status) {
	case PROCESS_WAITING:
		future_rejoin(cpu, process);
		break;
	case PROCESS_QUEUEING:
		serializer_rejoin(cpu, process);
		break;
	case PROCESS_SELECTING:
		effort_standing(cpu, process);
		select_rejoin(cpu, process);
		break;
	case PROCESS_SLEEPING:
		ASSERT(entity);
		effort_standing(cpu, process); /* for the sake of its offspring */
		timer_add(cpu, entity, entity->node.key);
		break;
	default:
		process->flags.oversize = false;
		make_runnable(cpu, process, entity);
	}
}

enum haste process_haste(const void *object)
{
	const struct process *process = object;
	value entity = load_shared(&process->entity);

	if (load_shared(&process->branch) == BRANCH_OUT)
		return HASTE_NONE;
	switch (load_shared(&process->status)) {
	case PROCESS_FINISHED:
		return HASTE_NONE;
	case PROCESS_RUNNING:
	case PROCESS_RUNNABLE:
	case PROCESS_SLEEPING:
		break;
	default:
		return HASTE_LATER;
	}
	if (tag_of(entity) == TAG_OBJECT && entity_policy(address_of(entity)) != POLICY_NORMAL)
		return HASTE_FIRST;
	return HASTE_SOON;
}

/* A joiner's frames stay on the stack too, and it is in no queue. */
bool process_is_in_use(const void *object)
{
	const struct process *process = object;
	u8 status = load_shared(&process->status);

	return status == PROCESS_RUNNING ||
	       (status == PROCESS_WAITING && !load_shared(&process->lending));
}

/* Only a list of roots still refers to a spawned process that has finished. */
static bool process_shortcut(const void *object, value *instead)
{
	const struct process *process = object;

	*instead = FALSE;
	return load_shared(&process->status) == PROCESS_FINISHED && process->is_root;
}

void process_define_type(void)
{
	const struct managed_type description = {
		.traced = offsetof(struct process, entity) / WORD,
		.reset_from = offsetof(struct process, next),
		.reset_to = offsetof(struct process, status),
		.spent_at = offsetof(struct process, status),
		.spent = PROCESS_FINISHED,
		.urgent = true,
		.blacken = process_blacken,
		.shortcut = process_shortcut,
	};

	heap_define_type(TYPE_PROCESS, &description);
}
