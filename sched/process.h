/*
 * A process is a heap object: some state, and a kind that knows how to resume it.
 * It owns no stack. It runs in *turns*, and between them it is only this.
 *
 *                  pick                 future_wait, serializer_wait, process_sleep
 *   RUNNABLE ---------------> RUNNING -----------------> WAITING, QUEUEING, SLEEPING
 *     ^ ^ ^   process_yield    | | |                               |
 *     | | +--------------------+ | +--process_finish--> FINISHED   |
 *     | +----- HELD, PARKED <----+                                 |
 *     +------------------------------------------------------------+
 *
 * Each status but RUNNING, PARKED and FINISHED names a queue that the process is
 * in. No queue keeps it alive: a flip drops them all, and a process that is
 * blackened goes back into the one that its status names (section 2).
 */
#pragma once

#include "lib/tree.h"
#include "lib/wide.h"
#include "mm/heap.h"

struct cpu;
struct process;

enum sched_type {
	TYPE_PROCESS = TYPE_WEAK + 1,
	TYPE_BROOD,
	TYPE_VISIT,
	TYPE_SERIALIZER,

	/* The rest have TAG_FUTURE. */
	TYPE_FUTURE,      /* written by one process */
	TYPE_RACE,        /* by the first of several */
	TYPE_PLACEHOLDER, /* by anyone, once */
	TYPE_SIGNAL,      /* by the kernel */
};

enum process_status {
	PROCESS_RUNNING, /* or not yet started */
	PROCESS_RUNNABLE,
	PROCESS_WAITING,  /* in the queue of the future @awaited */
	PROCESS_QUEUEING, /* to enter the serializer @awaited */
	PROCESS_SLEEPING,
	PROCESS_HELD,   /* unwanted, while memory is short */
	PROCESS_PARKED, /* until the next flip */
	PROCESS_FINISHED,
};

/* An error that the kernel hands to a process, which raises it when it resumes. */
enum alert {
	ALERT_NONE,
	ALERT_DEADLOCK, /* @awaited is what it was waiting for, until the client clears it */
	ALERT_MEMORY,
	ALERT_EXHAUSTED, /* of memory, past all handling: report it and power off */
};

enum lending {
	LENDS_NOTHING,   /* it is in no future's queue */
	LENDS_TO_NOBODY, /* it is in a placeholder's */
	LENDS_EFFORT,
	LENDS_EFFORT_AND_WANT,
};

struct process {
	value header;
	value state;   /* the client's: what to do next */
	value dynamic; /* the client's: parameters, handlers, winders */
	value future;  /* once that is written, the collector may put its value here */
	value brood;   /* its own, once it has had offspring; before that, its parent's */
	value awaited;
	value visits; /* the innermost serializer that it is in or queueing for */

	/* Guarded by the lock of the queue that it is in, or else by being run. */
	wide effort; /* its own, as last reckoned: what it is queued by, or lends */
	wide virtual_time;
	u32 id;
	u32 origin;            /* the client's: where it was created */
	struct tree_node node; /* the key is a deadline, a time to wake or a ticket */

	/* These, with the node's links, are reset by a flip. */
	struct process *next_on_roster;
	bool on_roster;
	u8 queue;   /* 1 + the index of the run queue that it is in */
	u8 lending; /* enum lending: what it has added to @awaited */

	u8 status;
	u8 alert;

	/* Fixed before it starts. */
	u8 kind : 6;
	bool is_root : 1;  /* the root process, or spawned: always wanted */
	bool is_proxy : 1; /* only goes on with a by-need argument for the process that forced it */

	/* Written only by whoever runs, picks or blackens it. */
	struct habits {
		bool staggered : 1;  /* one of a large brood, and has not yet run */
		bool seasoned : 1;   /* has run until a tick */
		bool hungry : 1;     /* allocated in its last turn */
		bool eager : 1;      /* its brood may have eagerness */
		bool oversize : 1;   /* is held for one large request */
		bool suspended : 1;  /* gc=relaxed: its next turn must be black */
		bool blackened : 1;  /* gc=relaxed: since its white turn began */
		u8 refusals : 2;     /* cycles that have failed to make room for that request */
		u8 flips_inside : 2; /* successive flips that found it in a serializer */
	} habits;
};

static inline struct process *as_process(value v)
{
	return address_of(v);
}

struct process_kind {
	const char *name;

	/*
	 * Runs one turn, ends it by exactly one call that ENDS THE TURN, and returns.
	 * Even the shortest turn must poll, for one may follow another directly.
	 */
	void (*resume)(struct cpu *cpu, struct process *process);

	/* It keeps the rules of mm/relaxed.h, and ends a white turn only by yielding or suspending. */
	bool runs_white;
};

unsigned process_register_kind(const struct process_kind *kind);

/* The process whose end is the machine's. It inherits an effort of 1, and is runnable. */
struct process *process_create_root(struct cpu *cpu, unsigned kind, value state);

/*
 * An offspring of the current process, to be started or promoted in this turn.
 * @future is FALSE for a new one, or a race, or a claimed lazy future.
 */
struct process *process_create(struct cpu *cpu, unsigned kind, value state, value future);

/* Makes an unstarted process a root until it finishes. */
void process_make_root(struct cpu *cpu, struct process *process);

void process_start(struct cpu *cpu, struct process *child);

/*
 * For a future that has been running inside its parent: the current process,
 * whose state is saved, becomes runnable, and @child takes over the turn.
 */
void process_promote(struct cpu *cpu, struct process *child);

/* To be asked at the start of each turn. */
static inline enum alert process_take_alert(struct process *process)
{
	enum alert alert = process->alert;

	process->alert = ALERT_NONE;
	return alert;
}

/* Each ENDS THE TURN: save the state first, for the process may at once run elsewhere. */
void process_yield(struct cpu *cpu);
void process_suspend(struct cpu *cpu); /* for a white turn: until it is blackened */
void process_sleep(struct cpu *cpu, u64 until);
void process_finish(struct cpu *cpu, value result, bool raised);
