/*
 * Young objects are collected on their own, and dense old regions stay in place.
 *
 * A nursery pays only if most of it dies. While a program builds its data it does not. Nor
 * does it for a stream: a young cycle takes every old object for live, so once one cell is
 * old, all that follow it survive. Objects are then born old, but for a trial now and then.
 */
#include "mm/plan.h"

/*
 * The nurseries' worth that are pretenured between two trials. It doubles up to this, so if the
 * program turns to making garbage, about as much of that is old as it had built.
 */
#define LONGEST_STRETCH 8

static size_t whole_work = SIZE_MAX / 2, young_work; /* of the last cycle of each scope */
static bool most_survived;

/* Written only at flips. */
static unsigned stretch = 1;
static unsigned pretenured; /* of it, before the last flip */

static bool stays(struct region_facts region)
{
	return !region.sparse && !region.managed;
}

static bool nursery_pays(void)
{
	return !load_shared(&most_survived) &&
	       load_shared(&young_work) <= 2 * load_shared(&whole_work);
}

static bool young_due(void)
{
	if (!heap_is_pretenuring())
		return heap_nurseries_filled();
	return nursery_pays() || pretenured + heap_nurseries_filled() >= stretch;
}

/* A whole flip cuts a trial short, and the next nursery is then another. */
static bool pretenures(enum gc_scope flip)
{
	if (nursery_pays()) {
		stretch = 1;
		pretenured = 0;
		return false;
	}
	if (heap_is_pretenuring()) {
		pretenured += max(heap_nurseries_filled(), 1);
	} else if (flip == GC_YOUNG && pretenured) {
		stretch = min(2 * stretch, LONGEST_STRETCH);
		pretenured = 0;
	}
	return pretenured < stretch;
}

static void finished(struct cycle_facts cycle)
{
	store_shared(cycle.scope == GC_WHOLE ? &whole_work : &young_work, cycle.work);
	if (cycle.scope == GC_YOUNG)
		store_shared(&most_survived, cycle.survivors > cycle.condemned / 3 * 2);
}

GC_PLAN(generational, .stays = stays, .young_due = young_due, .pretenures = pretenures,
	.finished = finished, .white_processes = WHITE_SCOUTED, .share = 40);
