/* The scheduler, as the kernel and the kinds of process see it. */
#pragma once

#include "sched/cpu.h"
#include "sched/future.h"

/* Set before sched_init(). */
struct sched_options {
	unsigned policy;      /* an index in sched_policies */
	bool reclaim;         /* if not, every unfinished process is kept */
	unsigned speculation; /* the per cent of what fits that unwanted processes may fill */
};

extern struct sched_options sched_options;

void sched_init(void);

/* CPU 0, for making the first objects before sched_run(). */
struct cpu *sched_boot_cpu(void);

_Noreturn void sched_run(void);

/* ---- For a running process ---- */

/* Running code must poll when its stack pointer is at or below cpu->poll_limit. */
static inline void sched_set_stack_limit(struct cpu *cpu, uintptr_t limit)
{
	if (unlikely(cpu->stack_limit != limit)) {
		replace_shared(&cpu->poll_limit, cpu->stack_limit, limit);
		cpu->stack_limit = limit;
	}
}

/*
 * These three move nothing that the process holds. On false or NULL it must save
 * its state, call process_yield(), and ask again when it resumes.
 */
bool sched_poll(struct cpu *cpu);
bool sched_reserve(struct cpu *cpu, size_t bytes); /* puts @bytes below cpu->heap.limit */
struct object *sched_allocate_pinned(struct cpu *cpu, value header, enum placement where);

/* ---- Signals: futures that the kernel determines ---- */

/* By the end of a cycle that has not yet begun. */
value sched_next_cycle(struct cpu *cpu);

/* By the next sched_signal_event(), which an interrupt handler may call. */
value sched_next_event(struct cpu *cpu);
void sched_signal_event(void);

/* ---- Looking and measuring ---- */

/* The process that must go on if a waiter of @awaited is to, or NULL if there is no one such. */
struct process *sched_blocker(struct cpu *cpu, value awaited);

/* Runs processes and the collector on only the first @count CPUs. */
void sched_limit_cpus(unsigned count);

u64 sched_process_count(void);

#define STATISTICS 17

/* docs/scheduler.md says what each means. */
struct statistics {
	struct statistic {
		const char *name;
		u64 number;
	} each[STATISTICS];
};

struct statistics sched_statistics(void);
void sched_reset_peaks(void);
