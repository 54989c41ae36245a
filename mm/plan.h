/*
 * A collector is a *plan*: a few choices over the spaces, barriers and pacing that
 * all of them share. This is all that one includes. docs/collector-plans.md has an
 * example, and mm/plan/ the built-in ones.
 */
#pragma once

#include "lib/table.h"
#include "mm/heap.h"

/* The heap is made of regions of this size, which is the unit of moving and of freeing. */
#define REGION_SIZE (32 * KIB)

/* What becomes of a process between a whole flip and the moment when marking reaches it. */
enum white_processes {
	WHITE_WAIT,    /* it stands still */
	WHITE_RUN,     /* it runs, short of a side effect: see relaxed.h */
	WHITE_SCOUTED, /* it is found before the flip, and blackened first: see scout.c */
};

/* What is known of an old region of small objects when marking first reaches it. */
struct region_facts {
	size_t live;  /* bytes, when last measured; REGION_SIZE if it has never been */
	bool managed; /* it was filled with processes and the like, most of which die soon */
	bool sparse;  /* it is among the emptiest, as many as there is room to evacuate */
};

struct cycle_facts {
	enum gc_scope scope;
	size_t work; /* about an instruction a unit */
	size_t condemned,
		survivors; /* bytes: what its flip whitened, and what it then found live */
};

/* All but @name may be left out. With none of them, it is the paper's collector. */
struct gc_plan {
	const char *name; /* for gc= */

	/*
	 * Whether a whole cycle marks the objects of an old region where they lie. The
	 * others are evacuated, as far as there is room. Without this every region is,
	 * and more than half of the heap is kept empty for the copies.
	 */
	bool (*stays)(struct region_facts region);

	/* Whether a whole cycle should begin. The default is heap_has_grown(). */
	bool (*whole_due)(void);

	/* Whether a young cycle should. With this, objects are born young, in a nursery. */
	bool (*young_due)(void);

	/*
	 * Asked at each flip: whether objects are born old until the next. They fill the
	 * nursery's measure all the same, so that @young_due can bring that flip on. Such a
	 * plan also starts to pretenure when a nursery is overrun: see young.c.
	 */
	bool (*pretenures)(enum gc_scope flip);

	/* Hears of each cycle that ends, on one CPU at a time, unless it had no nursery. */
	void (*finished)(struct cycle_facts cycle);

	enum white_processes white_processes;
	bool stops_world; /* no process runs during a cycle */
	unsigned share;   /* the default of gc_share=, in percent; 50 if left out */
};

#define GC_PLAN(identifier, ...)                                                                   \
	TABLE_ADD(gc_plans, struct gc_plan, identifier, .name = #identifier, __VA_ARGS__)

TABLE_DECLARE(gc_plans, const struct gc_plan *const);

/* ---- What a plan may ask. These are cheap, and so must its own answers be ---- */

/* The old objects have grown by gc_growth= since the last whole cycle, or room is getting short. */
bool heap_has_grown(void);

/* How many times over the nursery has been filled since the last flip. */
unsigned heap_nurseries_filled(void);

/* Whether objects are being born old, although the plan has a nursery. */
bool heap_is_pretenuring(void);

/* From a whole flip until that cycle ends. */
bool heap_whole_cycle_has_flipped(void);
