/* What the scheduler keeps for each CPU, and the small helpers that all of it uses. */
#pragma once

#include "sched/entity.h"

#define POLL_TRIPPED UINTPTR_MAX

/* The most items that one call takes from any list of deferred work. */
#define WORK_BATCH 12

/* Each is a power of two. */
#define DEQUE_SIZE 256U
#define STALE_SIZE 256U
#define FUTURE_SITES 256

/* Why the current process has been told to yield. Each outranks those before it. */
enum yield_reason {
	YIELD_NONE,      /* or only so that the world can stop */
	YIELD_POKED,     /* an idle CPU would like the futures that are running in line */
	YIELD_CROWDED,   /* its offspring should have their turns before it makes more */
	YIELD_TICK,      /* futures have run in line for long enough */
	YIELD_PREEMPTED, /* the slice ends early */
	YIELD_EXPIRED,
	YIELD_PAUSED,   /* by a seeded schedule: see debug/explore.h */
	YIELD_THROTTLE, /* it is unwanted, and memory is short */
	YIELD_FOR_ROOM, /* it needs a cycle to make room */
};

/* The time that a class has given to one process, which may pass it on: see dispatch/slice.h. */
struct slice {
	bool open;
	bool shared;         /* the processes in the deque may run in it... */
	bool takes_unwanted; /* ...even those that no root waits for */
	bool plain; /* it is shared, nothing is traced or injected, and the clock is the counter */
	u32 grace;  /* how much time may go uncharged */
	u32 unbilled; /* run by processes that finished uncharged */
	u64 start, end;
	u64 rank;                    /* of its process, for any CPU to read */
	struct process *owner;       /* the one that was picked */
	struct process *interrupted; /* has yielded, but goes on next */
};

/* Runnable processes that no class has been told of. No other CPU touches it. */
struct deque {
	unsigned oldest, end; /* modulo DEQUE_SIZE; the newest is before @end */
	u64 since;            /* it has not been empty since */
	bool watched;         /* the alarm has been set for its sake */
	u64 patience;         /* how long a turn may keep it waiting unnoticed */
	struct process *processes[DEQUE_SIZE];
};

/* Processes whose loans have changed, or are still to be made. No other CPU touches it. */
struct stale_list {
	unsigned oldest, end;
	bool overflowed; /* since the last flip: for any CPU to read */
	struct process *processes[STALE_SIZE];
};

/* Written by their own CPU, and summed by sched_counters(). Times are in nanoseconds. */
struct counters {
	u64 created, finished, aborted;
	u64 survivors;          /* processes blackened */
	u64 turns, resumptions; /* the second: turns that only went on from an interruption */
	u64 steals, migrations, preemptions, promotions, throttlings;
	u64 process_time[2]; /* unwanted, wanted */
	u64 idle_time, collecting_time;
	u64 collecting_cost; /* that time, less what a host seems to have taken */
};

struct cpu {
	/* Running code uses these. */
	struct mutator heap;
	uintptr_t poll_limit; /* poll when the stack pointer is not above it; any CPU may trip it */
	uintptr_t stack_limit; /* what @poll_limit is when not tripped */
	struct process *current;
	uintptr_t client[8]; /* not traced, and dead between turns */
	unsigned index;
	bool stepping; /* it is to call explore_step() */

	/* The turn. */
	bool wanted;       /* the current process is, as last worked out */
	u8 wanted_joiners; /* that lie beneath it: see core/process.h */
	enum yield_reason yield;
	u64 turn_start; /* moved on by time that is not the process's own */
	struct slice slice;

	/* The clock. */
	u64 tick_at;
	u64 refresh_at;
	u64 work_at; /* when deferred work and collecting may next interrupt */
	u64 refilled_at,
		refilled_before; /* the last two times that memory was asked for in a cycle */
	u64 alarm_at;            /* NEVER once it has rung */
	bool rebalance;          /* the next pick looks at every CPU's queue */

	/* Dropped by a flip, as the deque and the stale list are. */
	struct process *backlog; /* a ring of the runnable that their class is still to have */
	bool backlog_moves;      /* the deque has drawn on it since the last deferred work */
	struct tree_node *spare_waiters; /* see sync/channel.h */

	u32 next_id, select_seed;
	u64 last_arrival;
	u8 root_slots_left[2]; /* see dispatch/roots.h */
	s64 proxies; /* made or blackened here since the flip, less those that finished here */
	bool met_non_root; /* see census_has_only_roots() */
	u32 allocator;     /* the process that it had whenever it looked, since... */
	u32 accused;       /* the process that has been told to yield, to be given a memory error */
	size_t allocator_from; /* ...it had allocated so much */
	bool memory_is_short;  /* as of its last report: some process might have to be throttled */
	size_t allocated, allocated_at_turn; /* its load, when it last accounted for that */
	size_t speculated;                   /* load not yet added to the total */
	bool ran_white;                      /* gc=relaxed: so a black process is next */
	bool timers_flooded;                 /* more were due than it woke */
	u64 idle_since;                      /* or 0 */
	struct counters counters;
	struct histogram *wakeups;
	struct trace_ring *trace; /* NULL unless events are being traced */

	/* The client's: where futures should be real from the start, by the number of the site. */
	u32 eager[FUTURE_SITES];

	struct deque deque;
	struct stale_list stale;

	/* Other CPUs use these. */
	bool busy CACHE_ALIGNED; /* running processes, rather than collecting or halted */
	bool poked;
	bool barren;     /* the last poke found nothing to share */
	bool challenged; /* a normal process may be entitled to preempt */
	u32 pinned;      /* queued processes that may run here, but not everywhere */
} CACHE_ALIGNED;

extern struct cpu cpus[MAX_CPUS];
extern unsigned cpu_count;

#define for_each_cpu(each) for (struct cpu * (each) = cpus; (each) < cpus + cpu_count; (each)++)

static inline struct cpu *cpu_of(struct mutator *m)
{
	return container_of(m, struct cpu, heap);
}

/* Makes @cpu come to sched_poll(), or to the same checks between turns. */
static inline void cpu_request_poll(struct cpu *cpu)
{
	store_shared(&cpu->poll_limit, POLL_TRIPPED);
}

/* Has this CPU's process yield at its next poll. */
static inline void cpu_request_yield(struct cpu *cpu, enum yield_reason reason)
{
	cpu->yield = max(cpu->yield, reason);
	cpu_request_poll(cpu);
}

/* Somebody waits for a whole cycle to begin. Any CPU sets it, and a flip clears it. */
extern bool cycle_requested;

static inline void cpu_request_cycle(struct cpu *cpu)
{
	store_shared(&cycle_requested, true);
	cpu_request_poll(cpu);
}

static inline u64 first_cpus(unsigned count)
{
	return UINT64_MAX >> (64 - count);
}
