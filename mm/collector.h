/*
 * What the collector needs of its client, and how the client drives it. The
 * collector has no CPU of its own and knows nothing of processes: the client
 * says how to trace its objects, and calls heap_collect() when there is time.
 */
#pragma once

#include "mm/plan.h"

/* An object with fields that are not values. Young cycles only trace it, and take @shortcut. */
struct managed_type {
	u8 traced; /* so many values follow the header */

	/* The bytes that become zeros when it is shaded: links that no whole flip preserves. */
	u8 reset_from, reset_to;

	/* If not 0: once the byte there is @spent, it holds none of what it was filled in with. */
	u8 spent_at, spent;

	/* Blackened before anything else. Until then the word at @reset_from is the collector's. */
	bool urgent;

	/* Called once a whole cycle for each survivor, when its values are no longer white. */
	void (*blacken)(struct mutator *m, void *object);

	/* True if references to @object, which may be in use, may become references to *@instead. */
	bool (*shortcut)(const void *object, value *instead);
};

void heap_define_type(unsigned type, const struct managed_type *description);

/* How soon after a whole flip an urgent object needs to be blackened. */
enum haste {
	HASTE_FIRST,
	HASTE_SOON,
	HASTE_LATER,
	HASTE_NONE, /* it is not sought, and holds nothing */
};

struct heap_client {
	/* Makes @m's CPU come to a poll soon. Called from any CPU. */
	void (*interrupt)(struct mutator *m);

	/* There is grey that an idle CPU could take. */
	void (*work_offered)(struct mutator *m);

	/* These run with the world stopped, and must be brief. All but the last are of whole cycles. */
	void (*begun)(struct mutator *m); /* what is out of reach by now will not survive */
	void (*flipped)(struct mutator *m);
	bool (*add_roots)(
		struct mutator *m);         /* none is grey: true to have the roots scanned again */
	void (*marked)(struct mutator *m);  /* whatever is still white is garbage */
	void (*stopped)(struct mutator *m); /* a stop that was neither a flip nor that */

	/* The garbage is free, and heap_figures is up to date. */
	void (*finished)(struct mutator *m, enum gc_scope scope);

	/* Whom to charge for what @m allocates now; 0 for nobody. */
	u32 (*owner)(struct mutator *m);

	/* How often a CPU has gone from one process to another. */
	u64 (*turns)(void);

	/* For scouting, which ends once it has found all the urgent objects that are sought. */
	u64 (*sought)(void); /* those that there were when the cycle began, and any made since */
	enum haste (*haste)(const void *object);
	bool (*is_in_use)(const void *object); /* some of its values are on a CPU, until a stop */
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

/* ---- Cycles: collect.c ---- */

enum gc_phase {
	GC_RESTING,
	GC_MARKING,
	GC_SWEEPING,
	GC_SCOUTING, /* before a whole flip: the client need do no more than collect */
};

/*
 * Sizes are in bytes or in *load*: the bytes that data needs in order to be
 * collected, which for objects that must be copied includes room for the copies.
 * Whatever does not say young is of whole cycles.
 */
struct heap_figures {
	enum gc_phase phase, young_phase; /* only sweeping ends outside a stop */
	u64 flips, cycles;                /* the latter have ended */
	u64 young_flips, young_cycles;
	size_t size;                  /* bytes */
	size_t live_bytes, live_load; /* what the last cycle found */
	size_t peak_live_bytes;
	size_t fits;           /* the most live load that leaves room to work in */
	size_t promoted_bytes; /* by all young cycles */

	/* Of the last young cycle, for whoever hears that it has finished. */
	u64 young_flipped_at;
	size_t young_condemned, young_survivors; /* bytes */
};

extern struct heap_figures heap_figures;

static inline enum gc_phase heap_phase(void)
{
	return load_shared(&heap_figures.phase);
}

/* Whether a cycle of either scope is under way. */
static inline bool heap_is_collecting(void)
{
	return heap_phase() != GC_RESTING || load_shared(&heap_figures.young_phase) != GC_RESTING;
}

/* The bytes of the regions that are in use, and of those the young ones. */
size_t heap_occupied(void);
size_t heap_young_bytes(void);

/* Whether @address leads into the heap, through the present window of old objects. */
bool heap_is_old_address(const void *address);

/*
 * Each begins a cycle at the next stop at which it can, unless one of its scope is under way.
 * But a young one that is overrun then takes in the next nursery: see young.c.
 */
void heap_request_flip(void);
void heap_request_young_flip(void);

/* Has the flip come without more scouting. */
void heap_cut_scouting_short(void);

/* One short slice of a cycle. False if this CPU could find nothing to do. */
bool heap_collect(struct mutator *m);

/* Whether a slice would get anywhere. For a CPU to ask once it has said that it is idle. */
bool heap_has_work(const struct mutator *m);

/* Marking cannot end until this CPU has done more slices, or offered its work. */
static inline bool heap_holds_grey(const struct mutator *m)
{
	return m->grey[GC_WHOLE].held || m->grey[GC_YOUNG].held;
}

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

/* The load of all that is in the heap now; and with only as much of the young as tends to survive. */
size_t heap_load_now(void);
size_t heap_load_likely(void);

/* Allocation has outrun a cycle: @m should do a slice before it goes on. */
bool heap_slice_owed(const struct mutator *m);

/* Enough has been allocated that a whole cycle should begin; or a young one. */
bool heap_flip_due(void);
bool heap_young_flip_due(void);

/* The nursery is full again, and the last is still being marked. */
bool heap_young_cycle_is_behind(void);

/* No process may run until the collector has got further. */
bool heap_blocks_processes(void);

/* What the last whole cycle found. With any shortage, some of the reserve is open. */
enum shortage {
	SHORTAGE_NONE,
	SHORTAGE_GRAVE,   /* more is live than fits */
	SHORTAGE_OVERDUE, /* and has gone on growing, through half of the reserve */
	SHORTAGE_FATAL,   /* and through all of it */
};

enum shortage heap_shortage(void);

/* ---- Whose data is growing: growth.c ---- */

enum growth {
	GROWTH_NONE,    /* what it allocates dies, or replaces what does */
	GROWTH_UNKNOWN, /* it has allocated too little to tell */
	GROWTH_SOME,
	GROWTH_MOST, /* at least half as fast as anyone's */
};

/* As of the last whole cycle. */
enum growth heap_growth_of(u32 owner);

/* Judges @owner from now on only by what it has yet to allocate. */
void heap_pardon(u32 owner);
