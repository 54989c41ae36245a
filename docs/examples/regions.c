/* Two collectors of one's own: docs/collector-plans.md goes through them. */
#include "mm/plan.h"

/* Marks in place, and copies only what is left in a region that is nearly empty. */
static bool stays(struct region_facts region)
{
	return region.live > REGION_SIZE / 4;
}

GC_PLAN(regions, .stays = stays);

/* The same, with a nursery that it lets overfill while much of it survives. */
static unsigned nurseries = 1;

static bool young_due(void)
{
	return heap_nurseries_filled() >= load_shared(&nurseries);
}

static void finished(struct cycle_facts cycle)
{
	if (cycle.scope == GC_YOUNG)
		store_shared(&nurseries, cycle.survivors > cycle.condemned / 8
						 ? min(2 * nurseries, 4)
						 : max(nurseries / 2, 1));
}

GC_PLAN(adaptive, .stays = stays, .young_due = young_due, .finished = finished,
	.white_processes = WHITE_SCOUTED);
