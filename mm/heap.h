/*
 * The heap, as a process uses it: allocation, and the barriers on loads and stores.
 * Every collector is a plan (plan.h) over Baker's incremental algorithm, running on
 * every CPU at once (Baker and Hewitt, section 2).
 *
 *   white   not yet known to be accessible
 *   grey    known to be, but may still point at white objects
 *   black   scanned, or made since the flip
 *
 * The heap's memory appears at several addresses, its *windows*, and a reference's
 * colour is the window that it leads through. A flip changes what the windows mean,
 * so it whitens all of the heap, or all of the young objects, and touches none.
 *
 * There are two invariants, and verify.c checks both.
 *
 *   - Neither a black object nor a running process holds a white reference.
 *     heap_load() keeps this, by shading what a process is about to see.
 *   - Every slot of an old object that holds a young reference is remembered.
 *     heap_store() keeps this.
 *
 * Objects move only at a flip, as far as a CPU can tell, and a flip waits until
 * every CPU has called heap_leave(). Until then plain C pointers are safe.
 */
#pragma once

#include "lib/lock.h"
#include "mm/object.h"

/* Anything larger is pinned. This bounds the work of one barrier. */
#define SMALL_OBJECT_MAX (4 * KIB)

#define RECENT_SLOTS 64
#define SHADING_LOCKS 8

/* What a cycle collects. Young cycles go on during a whole one. */
enum gc_scope {
	GC_WHOLE,
	GC_YOUNG,
	GC_SCOPES,
};

struct gc_plan;
struct grey_run;
struct weak;

/* One CPU's part of the marking of one scope. */
struct grey {
	value *scan, *copy, *copy_end; /* the copy buffer: grey from @scan to @copy */
	value *from, *to;              /* the grey words that are being scanned */
	struct grey_run *runs;         /* more grey, not yet offered to other CPUs */
	struct weak *weak;             /* weak references whose targets were white */
	bool held;                     /* a hint to other CPUs: there may be some grey here */
};

/* One CPU's part of the heap. Only that CPU uses it, unless the world is stopped. */
struct mutator {
	/* Compiled code and its stubs use these. */
	uintptr_t free;         /* the allocation buffer's next byte */
	uintptr_t limit;        /* allocation past this must ask; at most @end */
	uintptr_t white;        /* the address bits that a load must not deliver */
	uintptr_t black;        /* the address bits of the objects that may be written */
	uintptr_t young;        /* the address bit of young objects, or 0 while there are none */
	value **log, **log_end; /* room for remembered slots */
	value *recent[RECENT_SLOTS]; /* some that are remembered already, by address */

	uintptr_t end;                       /* of the allocation buffer */
	uintptr_t managed_free, managed_end; /* the buffer for managed objects, which are old */
	uintptr_t managed_logged;            /* those below this need no more remembering */
	size_t granted;                      /* bytes ever put below @limit or @managed_end */
	size_t pinned;                       /* bytes ever given to pinned objects */

	struct grey grey[GC_SCOPES];
	struct object *urgent; /* grey objects to blacken first */
	value **marks;         /* a stack of objects that are grey where they lie */
	size_t mark_count;
	size_t tally_region, tally; /* bytes marked there, and not yet added to its record */
	struct lock *shading[SHADING_LOCKS]; /* those that it is keeping: see fastpath.h */
	size_t shading_count;
	size_t work;              /* done in this slice: see pace.c */
	size_t debt;              /* work owed for what it has allocated */
	enum gc_scope last_scope; /* of its last slice */
	unsigned slices, index;

	/* For white processes: see relaxed.h. */
	uintptr_t other_free, other_end; /* the buffer of the colour not in use */
	value *moved, *moved_end;        /* the buffer for what they read */
	size_t shaded_in_place;          /* bytes, in this cycle */
	value *written;                  /* what one last stored to */
};

/* Set before heap_init(), which puts defaults in place of zeros. */
struct heap_options {
	const struct gc_plan *plan;
	unsigned nursery_kb; /* for each CPU that allocates; 0 lets it adapt */
	unsigned growth;     /* percent of what is live, between whole cycles */
	unsigned share;      /* percent of a busy CPU's time, during a cycle */
	bool stress;         /* collect back to back */
	bool verify;         /* check the invariants each cycle, and make unused windows fault */

	/* Ends the run, when the last of the reserve has gone and no process has ended it. */
	void (*give_up)(void);
};

extern struct heap_options heap_options;

COLD value heap_heal(struct mutator *m, value *slot, value white);
void heap_remember(struct mutator *m, value *slot);

static inline bool is_white(const struct mutator *m, value v)
{
	return (v & m->white) && tag_of(v) != TAG_FIXNUM;
}

/* The read barrier. Every value read out of an object goes through it. */
static inline value heap_load(struct mutator *m, value *slot)
{
	value v = load_shared(slot);

	return unlikely(is_white(m, v)) ? heap_heal(m, slot, v) : v;
}

/* The write barrier. Every store of a value to an @object that is filled in goes through it. */
static inline void heap_store(struct mutator *m, void *object, value *slot, value v)
{
	store_shared(slot, v);
	if ((v & m->young) && !((uintptr_t)object & m->young) &&
	    unlikely(m->recent[(uintptr_t)slot / WORD % RECENT_SLOTS] != slot))
		heap_remember(m, slot);
}

COLD void heap_refill(struct mutator *m, size_t bytes);
COLD void *heap_refill_managed(struct mutator *m, size_t bytes);

/*
 * Black memory for a small object, to be filled in before the next flip. This
 * cannot fail: it draws on a reserve, and has the scheduler look at the process
 * at its next poll. So allocate a bounded amount between polls.
 */
static inline void *heap_allocate(struct mutator *m, size_t bytes)
{
	if (unlikely(m->free + bytes > m->limit))
		heap_refill(m, bytes);
	m->free += bytes;
	return (void *)(m->free - bytes);
}

/*
 * Likewise, for a managed object that a client may link to by a plain pointer: only
 * a whole flip moves it. Until the CPU leaves the heap, plain stores may fill it in.
 */
static inline void *heap_allocate_managed(struct mutator *m, size_t bytes)
{
	uintptr_t object = m->managed_free;

	if (unlikely(object + bytes > m->managed_end))
		return heap_refill_managed(m, bytes);
	m->managed_free = object + bytes;
	return (void *)object;
}

static inline value heap_cons(struct mutator *m, value car, value cdr)
{
	struct pair *pair = heap_allocate(m, sizeof(*pair));

	*pair = (struct pair){car, cdr};
	return tagged(pair, TAG_PAIR);
}

/* Where a pinned object goes. Code is kept off the pages that data is written to. */
enum placement {
	PLACE_LARGE,
	PLACE_LOW_DATA, /* also reachable at heap_low_address() */
	PLACE_LOW_CODE, /* likewise, and executable there */
	PLACEMENTS,
};

/*
 * An object that never moves, or NULL if there is no room now. Processes ask
 * through sched_allocate_pinned(). Only as much of it exists as heap_fill() has
 * filled.
 */
struct object *heap_allocate_pinned(struct mutator *m, value header, enum placement where);

/* Fills a bounded next piece of a new pinned object with @word. True once it is full. */
bool heap_fill(struct mutator *m, struct object *object, value word);

/* A low object's other address: below 2^31, the same in every cycle, and no reference to it. */
uintptr_t heap_low_address(const void *object);

/* A reference to the low object at @address, which the caller knows to be alive. */
struct object *heap_from_low_address(struct mutator *m, uintptr_t address);

/* Makes the values from @start to @end roots. Loads from them need the barrier; stores do not. */
void heap_add_roots(value *start, value *end);

/* A reference that keeps nothing alive. Its target reads as FALSE once collected. */
value heap_make_weak(struct mutator *m, value target);
value heap_weak_target(struct mutator *m, value reference);

/*
 * A weak reference that, if it outlives @target, calls @finalize once with @datum, before that
 * cycle ends. The call comes from the collector: it must be brief, and leave the heap alone.
 */
value heap_make_finalizer(struct mutator *m, value target, void (*finalize)(u64), u64 datum);

/* A number for @v that moving does not change. */
u32 heap_identity(struct mutator *m, value v);
