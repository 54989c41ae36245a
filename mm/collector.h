/*
 * What the collector needs of its client, and how the client drives it. The
 * collector has no CPU of its own and knows nothing of processes: the client
 * says how to trace its objects, and calls heap_collect() when there is time.
 */
#pragma once

#include "mm/heap.h"

/* An object with fields that are not values. */
struct managed_type {
	u8 traced; /* so many values follow the header */

	/* The bytes that a copy gets as zeros: links that no flip preserves. */
	u8 reset_from, reset_to;

	/* Blackened before anything else. Until then the word at @reset_from is the collector's. */
	bool urgent;

	/* Called once a cycle for each survivor, when its values are no longer white. */
	void (*blacken)(struct mutator *m, void *object);

	/* True if references to the white @object may become references to *@instead. */
	bool (*shortcut)(const void *object, value *instead);
};

void heap_define_type(unsigned type, const struct managed_type *description);

struct heap_client {
	/* Makes @m's CPU come to a poll soon. Called from any CPU. */
	void (*interrupt)(struct mutator *m);

	/* There is grey that an idle CPU could take. */
	void (*work_offered)(struct mutator *m);

	/* These three run with the world stopped, and must be brief. */
	void (*flipped)(struct mutator *m);
	void (*marked)(struct mutator *m);  /* whatever is still white is garbage */
	void (*stopped)(struct mutator *m); /* a stop that was neither of those */

	/* The old semispace is free again, and heap_figures is up to date. */
	void (*finished)(struct mutator *m);
};

void heap_init(const struct heap_client *client);
void heap_attach(struct mutator *m, unsigned index);

/* ---- Stopping the world: stop.c ---- */

/* A CPU may hold pointers into the heap only between these two. */
void heap_enter(void);
void heap_leave(struct mutator *m);

/* Has every CPU interrupted. Each is then to leave, and may enter again at once. */
void heap_request_stop(void);
bool heap_stop_requested(void);

/* Returns, to one caller only, when every other CPU has left. None can enter again. */
void heap_stop_for_good(struct mutator *m);

/* ---- The cycle: collect.c ---- */

enum gc_phase {
	GC_RESTING,
	GC_MARKING,
	GC_SWEEPING,
};

/*
 * Sizes are in bytes or in *load*: the bytes that data needs in order to be
 * collected, which for small objects includes room for their copies.
 */
struct heap_figures {
	enum gc_phase phase;          /* to and from GC_MARKING only with the world stopped */
	u64 flips;                    /* cycles begun */
	u64 cycles;                   /* cycles ended */
	size_t size;                  /* bytes */
	size_t live_bytes, live_load; /* what the last cycle found */
	size_t peak_live_bytes;
	size_t fits; /* the most live load that leaves room to work in */
};

extern struct heap_figures heap_figures;

static inline enum gc_phase heap_phase(void)
{
	return load_shared(&heap_figures.phase);
}

/* The bytes of the regions in either semispace. */
size_t heap_occupied(void);

/* Begins a cycle at the next stop, unless one is under way. */
void heap_request_flip(void);

/* One short slice of the cycle. False if this CPU could find nothing to do. */
bool heap_collect(struct mutator *m);

/* Whether a slice would get anywhere. For a CPU to ask once it has said that it is idle. */
bool heap_has_work(const struct mutator *m);

/*
 * Offers this CPU's grey to the others; with @keep_some, only if there is plenty.
 * True if they now have something to do, and this CPU has nothing of its own.
 */
bool heap_offer_work(struct mutator *m, bool keep_some);

/* ---- Pacing: pace.c ---- */

/* Puts at least @bytes below m->limit, unless the heap is full. */
bool heap_grant(struct mutator *m, size_t bytes);

static inline size_t heap_small_load(size_t bytes)
{
	return bytes * 7 / 3; /* itself, a copy, and the waste at the ends of regions in both */
}

/* The load that @m has ever allocated. */
static inline size_t heap_allocated(const struct mutator *m)
{
	return heap_small_load(m->granted - (m->limit - m->free)) + m->pinned;
}

/* Allocation has outrun the cycle: @m should do a slice before it goes on. */
bool heap_slice_owed(const struct mutator *m);

/* Enough has been allocated that a cycle should begin. */
bool heap_flip_due(void);

/* No process may run until the collector has got further. */
bool heap_blocks_processes(void);

enum shortage {
	SHORTAGE_NONE,
	SHORTAGE_GRAVE,   /* more is live than fits; some reserve has been opened for handlers */
	SHORTAGE_OVERDUE, /* and was used up before anyone took the shortage */
	SHORTAGE_FATAL,   /* the last of the reserve has been opened */
};

/* Each shortage that a cycle finds is taken by one caller. */
enum shortage heap_shortage(void);
enum shortage heap_take_shortage(void);
