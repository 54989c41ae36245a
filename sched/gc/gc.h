/* Where the scheduler meets the collector: what sched/core needs of this room. */
#pragma once

#include "mm/collector.h"
#include "sched/objects.h"

/* ---- blacken.c ---- */

void process_define_type(void);
enum haste process_haste(const void *object);
bool process_is_in_use(const void *object);

/* ---- blame.c ---- */

u32 memory_owner(struct mutator *m);

/* Whether the current process, if it is wanted, is to have a memory error. */
bool blame_is_due(const struct cpu *cpu);

/* For the current process, as a rule once it yields, if cpu->accused says that some process is. */
void blame(struct cpu *cpu);
void blame_review(struct process *process, bool for_a_while);

/* ---- collect.c ---- */

/* Takes a piece of a cycle from the time of a busy CPU, or has a spare CPU do it. */
void collect_beside_process(struct cpu *cpu, u64 now);

/* A piece, at once, whoever else is collecting. */
void collect_slice(struct cpu *cpu);

/* The current process has come for more memory: does a slice if it owes one, or sees if one is due. */
void collect_for_allocation(struct cpu *cpu);

/* When the alarm must ring for the next piece. */
u64 collect_alarm_at(const struct cpu *cpu, u64 now);

/* For a CPU with no process. False if there is nothing for it to do. */
bool collect_alone(struct cpu *cpu);

void let_world_stop(struct cpu *cpu);

/* ---- cycle.c ---- */

extern const struct heap_client sched_heap_client;

/* Begins a cycle of either scope, if one is due. Returns when to ask again. */
u64 cycle_consider(void);

void cycle_note_turn(void);
bool cycle_may_reclaim_any(void);

/* ---- speculation.c ---- */

void memory_init(void);
void memory_flipped(void);
void memory_measured(void);

/* Around each stretch of turns. */
void memory_begin_turn(struct cpu *cpu);
void memory_account(struct cpu *cpu);

/* Brings cpu->memory_is_short up to date. */
void memory_report(struct cpu *cpu);

/* Whether the current process may go on. If not, cpu->yield may say why. */
bool memory_permits_turn(struct cpu *cpu);

/* @process is unwanted. */
bool memory_must_throttle(const struct process *process);

bool memory_throttles_any(void);
bool memory_can_release(void);
void memory_release_some(struct cpu *cpu);

/* Where the unwanted @process goes among those that are throttled. */
u64 memory_throttle_key(const struct process *process);

/*
 * Lifts the limit, while a root waits for a writer, for the next of those throttled: the ones
 * that grow least. With @patient, only once those before have stopped allocating. Returns
 * 0 if there is something to do now, or else when to ask again.
 */
u64 memory_lift_limit(struct cpu *cpu, bool patient);

bool memory_wants_cycle(void);

/* ---- standstill.c ---- */

/* For a CPU that is going idle, perhaps the @last. True if it has found something to do. */
bool standstill_suspect(struct cpu *cpu, bool last);

/* With the world stopped. */
void standstill_confirm(struct cpu *cpu);

/* ---- white.c ---- */

void white_flipped(void);
bool white_any_runnable(void);
struct process *white_pick(struct cpu *cpu);
void white_begin_turn(struct cpu *cpu, struct process *process);
void white_end_turn(struct cpu *cpu, bool suspend);
bool white_interrupt(struct cpu *cpu, struct process *process);
