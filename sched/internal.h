/* What the files of sched share. */
#pragma once

#include "mm/collector.h"
#include "mm/relaxed.h"
#include "sched/sched.h"
#include "sched/serializer.h"
#include "sched/survey.h"
#include "sched/trace.h"

/* How long a process runs before the others are considered. */
#define TICK (2 * MILLISECOND)

/* The most items that one call takes from any list of chores. */
#define CHORE_BATCH 12

/* The collector's roots, in the order that it reaches them. */
struct sched_roots {
	value process;
	value kept; /* a crowd that never ends: spawned processes are in it */
	value event, next_cycle, this_cycle; /* signals, or FALSE */
};

extern struct sched_roots sched_roots;
extern struct cpu cpus[MAX_CPUS];
extern unsigned cpu_count;

#define for_each_cpu(each) for (struct cpu * (each) = cpus; (each) < cpus + cpu_count; (each)++)

static inline struct cpu *cpu_of(struct mutator *m)
{
	return container_of(m, struct cpu, heap);
}

static inline value load(struct cpu *cpu, value *slot)
{
	return heap_load(&cpu->heap, slot);
}

/* The object in @slot, or NULL if that holds FALSE. */
static inline void *load_object(struct cpu *cpu, value *slot)
{
	value v = load(cpu, slot);

	return v == FALSE ? NULL : address_of(v);
}

static inline value object_or_false(const void *object)
{
	return object ? tagged(object, TAG_OBJECT) : FALSE;
}

#define MANAGED_HEADER(type, object) make_header(type, sizeof(object) / WORD - 1)

static inline struct process *process_of(const struct tree_node *node)
{
	return container_of(node, struct process, node);
}

/* Where a future was, the collector may have left any value: its own. */
static inline bool is_awaitable(value v)
{
	return tag_of(v) == TAG_FUTURE ||
	       (tag_of(v) == TAG_OBJECT && type_of(v) == TYPE_SERIALIZER);
}

/* Adds to one of this CPU's counters, which others may be reading. */
static inline void tally(u64 *counter, u64 amount)
{
	store_shared(counter, *counter + amount);
}

/* Makes @cpu come to sched_poll(), or to the same checks between turns. */
static inline void trip(struct cpu *cpu)
{
	store_shared(&cpu->poll_limit, POLL_TRIPPED);
}

/* What a process is due, by the four rules of effort, and whether a root waits for it. */
struct standing {
	wide effort;
	bool wanted;
};

/* brood.c */
void brood_define_type(void);
void brood_add(struct cpu *cpu, struct process *parent, struct process *child);
void brood_remove(struct cpu *cpu, struct process *process);
void brood_count(struct cpu *cpu, struct process *process);
u32 brood_ancestor(struct cpu *cpu, struct process *process);
wide brood_own_effort(struct cpu *cpu, struct process *process, wide lent);
void brood_refresh_ancestors(struct cpu *cpu, struct process *process, unsigned depth);
u16 brood_eagerness(struct cpu *cpu, struct process *process);
void brood_spend_eagerness(struct cpu *cpu, struct process *process);
void brood_raise_eagerness(struct cpu *cpu, struct process *process);

/* deadlock.c */
bool deadlock_suspect(struct cpu *cpu);
void deadlock_confirm(struct cpu *cpu);
void deadlock_find_ring(struct cpu *cpu);

/* future.c */
void future_define_types(void);
value future_make(struct cpu *cpu, enum sched_type type);
void future_add_process(struct cpu *cpu, value reference, struct process *process);
void future_finish(struct cpu *cpu, value reference, value result, bool raised);
void future_rejoin(struct cpu *cpu, struct process *process);
void future_abandon(struct cpu *cpu, struct process *process);
void future_wake_some(struct cpu *cpu, unsigned most);

/* idle.c */
void idle(struct cpu *cpu);
void idle_kick(void);
bool idle_any(void);
bool idle_spare_cpu(const struct cpu *self);
bool idle_is_active(const struct cpu *cpu);

/* lend.c */
struct standing reckon(struct cpu *cpu, struct process *process);
void lend(struct cpu *cpu, struct process *process, struct future *future);
void lend_withdraw(struct process *process, struct future *future);
void lend_notify(struct cpu *cpu, struct future *future);
void lend_settle(struct cpu *cpu, wide since);
void roster_add(struct cpu *cpu, struct process *process);
void roster_sweep(struct cpu *cpu);

/* chores.c */
void alarm_rang(unsigned index);
void attend(struct cpu *cpu);
void become_busy(struct cpu *cpu);
bool work_alone(struct cpu *cpu);
void let_world_stop(struct cpu *cpu);
void arm(struct cpu *cpu, u64 when);
bool has_chores(struct cpu *cpu);
void collect_slice(struct cpu *cpu);

/* loop.c */
const struct process_kind *process_kind(const struct process *process);

/* memory.c */
void memory_alert(struct process *process);
bool memory_permits_turn(struct cpu *cpu);
bool memory_must_hold(const struct process *process);
void memory_init(void);
void memory_report(struct cpu *cpu);
void memory_hold(struct cpu *cpu, struct process *process);
void memory_release_if_wanted(struct cpu *cpu, struct process *process);
bool memory_can_release(void);
void memory_release_some(struct cpu *cpu);
bool memory_holds_any(void);
bool memory_pardon(void);
bool memory_is_pardoned(void);
void memory_end_pardon(void);
bool memory_wants_cycle(void);
void memory_flipped(void);
void memory_measured(void);

/* process.c */
void process_define_type(void);
void process_wake(struct cpu *cpu, struct process *process);
void process_park(struct cpu *cpu);

/* queue.c */
#define HELD_QUEUE MAX_CPUS
void queue_link(struct run_queue *queue, unsigned index, struct process *process);
void queue_unlink(struct run_queue *queue, struct process *process);
void queue_add(struct cpu *cpu, struct process *process, wide since);
void queue_set_deadline(struct process *process, wide since);
void queue_heir(struct cpu *cpu);
void queue_reweigh(struct cpu *cpu, struct process *process, wide since);
struct process *queue_pick(struct cpu *cpu, bool *wanted);
bool queue_any_runnable(void);
void queue_charge(struct cpu *cpu);
wide queue_virtual_time(void);

/* reclaim.c */
extern const struct heap_client sched_heap_client;
void reclaim_want_cycle(struct cpu *cpu);
bool reclaim_cycle_wanted(void);
void reclaim_note_turn(void);
void reclaim_note_losers(void);
bool reclaim_may_find_any(void);
u64 reclaim_consider(void);

/* serializer.c */
void serializer_define_types(void);
void serializer_keep(struct cpu *cpu, struct process *process);
void serializer_rejoin(struct cpu *cpu, struct process *process);
void serializer_abandon(struct cpu *cpu, struct process *process);
void serializer_note_flip(struct cpu *cpu, struct process *process);
bool serializer_any_stalled(void);
void serializer_revisit_stalled(struct cpu *cpu);
void serializer_flipped(void);

/* signal.c */
bool signal_event_pending(void);
void signal_deliver_event(struct cpu *cpu);
void signal_fire(struct cpu *cpu, value *slot);

/* statistics.c */
u64 process_total(void);
struct counters sched_counters(void);
void pause_record(struct cpu *cpu, u64 duration);
void pause_begin(u64 now);
void pause_end(struct cpu *cpu);
void statistics_flipped(void);
u64 statistics_marked(void);

/* white.c */
void white_flipped(void);
bool white_any_runnable(void);
struct process *white_pick(struct cpu *cpu);
void white_begin_turn(struct cpu *cpu, struct process *process);
void white_end_turn(struct cpu *cpu, bool suspend);
bool white_interrupt(struct cpu *cpu, struct process *process);

/* timer.c */
u64 timer_next(const struct cpu *cpu);
void timer_expire_some(struct cpu *cpu, u64 now);
