/* A whole cycle: its flip, the end of its marking, and its sweep. */
#include "mm/mark.h"
#include "mm/relaxed.h"

#define REGION_WORK 240

/* Belongs to whoever stops the world or sweeps. Sizes are in bytes. */
static struct {
	size_t next; /* the offset from which condemned regions have yet to be swept */
	size_t copied;
	size_t kept; /* the regions that stay */
	size_t kept_live,
		kept_load; /* what is live in them, and the least room that it could take */
	size_t free_cells;
} sweep;

/* Everything becomes white at once, because the windows change meanings. */
__attribute__((noinline)) void gc_flip(struct mutator *self)
{
	uintptr_t old = heap.black;

	allocation_flip(GC_WHOLE);
	remembered_flip(GC_WHOLE);
	young_drop_nursery();
	for_each_mutator(m) {
		grey_close_buffer(m, GC_WHOLE);
		grey_close_buffer(m, GC_YOUNG);
	}
	self->last_scope = GC_WHOLE;
	heap_figures.flips++;
	heap_figures.phase = GC_MARKING;
	heap.condemned[GC_WHOLE] = old | heap.young;
	heap.condemned[GC_YOUNG] = 0;
	windows_choose_young(GC_WHOLE);
	heap.black = heap.white;
	heap.white = old;
	windows_changed();
	evacuation_flip();
	pace_flip(GC_WHOLE);
	regions_flip();
	scout_flip();
	grey_push_roots(GC_WHOLE);
	heap.client->flipped(self);
}

void whole_end_marking(struct mutator *self)
{
	sweep = (typeof(sweep)){.copied = grey_buffers_taken(GC_WHOLE) * REGION_SIZE};
	for_each_mutator(m) {
		sweep.copied += m->shaded_in_place - copy_room(&m->grey[GC_WHOLE]) * WORD;
		m->shaded_in_place = 0;
		m->grey[GC_WHOLE].held = false;
		m->debt = 0;
		marks_flush_tally(m);
	}
	heap_figures.phase = GC_SWEEPING;
	pins_marked();
	if (heap_options.verify)
		verify_marking(GC_WHOLE);
	windows_changed();
	heap.client->marked(self);
}

/* During the sweep: where the condemned object at @offset is now, or NULL if it is dead. */
void *whole_survivor(size_t offset)
{
	const struct region *region = region_at(offset);
	value *object = black_address(offset);

	if (region_is_pinned(region))
		return pin_is_marked(pin_of(object)) ? object : NULL;
	if (region_is_reached(region) && region->stays)
		return map_test(MAP_MARKED, offset) ? object : NULL;

	value first = load_shared(object);

	if (!is_forwarding(first) || heap_is_still_white(forwarded_to(first)))
		return NULL;
	return forwarded_to(first);
}

static void sweep_kept(struct region *region, size_t size, size_t *budget)
{
	sweep.kept += size;
	if (region->kind == REGION_RUN) {
		sweep.kept_live += size;
		sweep.kept_load += size;
	} else if (region->kind == REGION_CELLS) {
		size_t live = pins_sweep_cells(region_offset(region), budget);

		sweep.kept_live += live;
		sweep.free_cells += size - live;
		sweep.kept_load += size;
	} else {
		sweep.kept_live += region->live;
		sweep.kept_load += evacuation_note_kept(region->live);
	}
}

/* Only regions are visited, never the dead objects in them, unless they are cells. */
static bool sweep_regions(size_t *budget)
{
	while (sweep.next != NO_REGION && spend(budget, REGION_WORK)) {
		size_t offset = sweep.next = regions_next_condemned(sweep.next);

		if (offset == NO_REGION)
			break;

		struct region *region = region_at(offset);
		size_t size = (region->kind == REGION_RUN ? region->run.count : 1) * REGION_SIZE;
		size_t first = region_is_pinned(region) ? offsetof(struct pin, object) : 0;

		if (region->owner)
			growth_judge_region(region, whole_survivor(offset + first));
		if (region_is_reached(region) && region->stays)
			sweep_kept(region, size, budget);
		else if (is_scattered(offset) && !scatter_sweep(offset, budget))
			return false;
		sweep.next += size;
	}
	return sweep.next == NO_REGION;
}

static void finish_cycle(struct mutator *m)
{
	size_t live_bytes = sweep.copied + sweep.kept_live;
	size_t copied_load = pace_old_load(sweep.copied);

	store_shared(&heap_figures.live_bytes, live_bytes);
	store_shared(&heap_figures.live_load, copied_load + sweep.kept_load);
	store_shared(&heap_figures.peak_live_bytes,
		     max(load_shared(&heap_figures.peak_live_bytes), live_bytes));
	growth_conclude();
	pace_finish(copied_load + sweep.kept, copied_load + sweep.kept_load, sweep.free_cells);
	add_shared(&heap_figures.cycles, 1);
	store_shared(&heap_figures.phase, GC_RESTING);
	heap.client->finished(m, GC_WHOLE);
}

/* Each step is quick to say that it is done, once it is. The condemned regions are read to the last. */
bool whole_sweep(struct mutator *m, size_t budget)
{
	bool done = weak_sweep(GC_WHOLE, &budget) && sweep_regions(&budget) &&
		    growth_sweep(&budget) && regions_release_condemned(&budget);

	if (done)
		finish_cycle(m);
	return done;
}
