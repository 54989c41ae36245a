/* What the scheduler keeps for each CPU. */
#pragma once

#include "sched/process.h"

#define POLL_TRIPPED UINTPTR_MAX

#define DEFERRED_MAX 256

/* Runnable processes, by virtual deadline. */
struct run_queue {
	struct lock lock; /* only a brood's is taken under it */
	struct tree tree;
	u64 head; /* the least key, or 0 if it is empty: for other CPUs to look at */
};

/* A list of processes whose efforts are looked at again in turn: see lend.c. */
struct roster {
	struct lock lock; /* no other is taken under it */
	struct process *first, *last;
};

/* Why the current process has been told to yield. */
enum yield_reason {
	YIELD_OTHER,
	YIELD_TICK,
	YIELD_POKED,    /* an idle CPU would like some work */
	YIELD_HOLD,     /* it is unwanted, and memory is short */
	YIELD_FOR_ROOM, /* it needs a cycle to make room */
};

/* Written by their own CPU, and summed by sched_counters(). Times are in nanoseconds. */
struct counters {
	u64 created, finished;
	u64 survivors; /* processes blackened */
	u64 turns, steals, promotions, holds;
	u64 wanted_time, unwanted_time, collecting_time;
	u64 collecting_cost; /* that time, less what a host seems to have taken */
};

struct cpu {
	/* Running code uses these. */
	struct mutator heap;
	uintptr_t poll_limit; /* poll when the stack pointer is not above it; any CPU may trip it */
	uintptr_t stack_limit; /* what @poll_limit is when not tripped */
	u64 eager;             /* so many of the next futures should be real from the start */
	struct process *current;
	uintptr_t client[8]; /* not traced, and dead between turns */
	unsigned index;

	/* The turn. */
	bool wanted; /* the current process is, as last reckoned */
	enum yield_reason yield;
	u64 charged_until;
	wide virtual_time; /* of the process last charged */
	size_t allocated_at_turn, allocated_at_charge;

	struct process *heir;        /* woken in this turn, and not yet queued */
	u64 timed_turns, timed_time; /* its counters when it last timed a turn */
	bool long_turns;             /* lately, long enough to be worth waking another CPU for */
	bool handing_over;           /* the turn that has ended is to be the heir's */

	/* The clock. */
	u64 tick_at, chores_at;
	u64 alarm_at;   /* NEVER once it has rung */
	bool rebalance; /* the next pick looks at every CPU's queue */

	/* Work of its own; all are dropped by a flip. */
	struct tree timers;
	struct tree_node *waking; /* a ring of processes whose futures are determined */
	unsigned deferred_count;
	struct process *deferred[DEFERRED_MAX]; /* their loans have changed */

	unsigned roster_turn; /* whose roster it looked at last */
	u32 next_id;
	s64 proxies; /* made or blackened here since the flip, less those that finished here */
	bool memory_is_short; /* as of its last report: some process might have to be held */
	size_t speculated;    /* load not yet added to the total */
	struct counters counters;
	struct trace_ring *trace; /* NULL unless events are being traced */

	/* Other CPUs use these. */
	struct run_queue queue CACHE_ALIGNED;
	struct roster roster;
	bool busy; /* running processes, rather than collecting or halted */
	bool poked;
	bool barren; /* the last poke found nothing to share */
} CACHE_ALIGNED;
