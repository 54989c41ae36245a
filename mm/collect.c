/* The cycle: the flip, slices of marking, the agreement that it is over, and the sweep. */
#include "mm/region.h"

struct heap heap;
struct heap_options heap_options;
struct heap_figures heap_figures;

static bool flip_requested;
static struct lock sweeper; /* held by the one CPU that is sweeping */
static size_t copied_bytes; /* by the marking that has just ended */

void heap_init(const struct heap_client *client)
{
	struct machine_heap memory = machine_heap();

	heap.client = client;
	heap.black = memory.window[0];
	heap.white = memory.window[1];
	heap.shared = machine_cpu_count() > 1;
	heap_figures.size = memory.size;
	pace_init(regions_init(memory.size));
	weak_init();
}

void heap_attach(struct mutator *m, unsigned index)
{
	*m = (struct mutator){.black = heap.black, .index = index};
	heap.mutators[index] = m;
}

void heap_define_type(unsigned type, const struct managed_type *description)
{
	ASSERT(type >= TYPE_MANAGED && type < TYPE_LIMIT);
	heap.types[type] = *description;
}

void heap_request_flip(void)
{
	if (heap_phase() == GC_RESTING) {
		store_shared(&flip_requested, true);
		heap_request_stop();
	}
}

/* Everything becomes white at once, because the windows trade meanings. */
__attribute__((noinline)) void gc_flip(struct mutator *self)
{
	uintptr_t old = heap.black;

	heap_figures.flips++;
	heap_figures.phase = GC_MARKING;
	heap.black = heap.white;
	heap.white = old;
	if (heap_options.verify) {
		machine_protect_window(heap_figures.flips % 2, true);
		machine_sync_windows();
	}
	pace_flip();
	regions_flip();
	allocation_flip();
	for_each_mutator(m) {
		m->white = heap.white;
		m->black = heap.black;
		grey_close_buffer(m);
	}
	grey_push_roots();
	heap.client->flipped(self);
}

static void end_marking(struct mutator *self)
{
	copied_bytes = regions_census().copies * REGION_SIZE;
	for_each_mutator(m) {
		copied_bytes += m->shaded_in_place - copy_room(m) * WORD;
		m->shaded_in_place = 0;
		m->white = 0;
		m->holds_grey = false;
		m->debt = 0;
	}
	heap_figures.phase = GC_SWEEPING;
	if (heap_options.verify) {
		verify_heap();
		machine_protect_window(!(heap_figures.flips % 2), false);
	}
	heap.client->marked(self);
}

void collect_while_stopped(struct mutator *m)
{
	if (heap_figures.phase == GC_RESTING && flip_requested)
		gc_flip(m);
	else if (heap_figures.phase == GC_MARKING && !grey_anywhere())
		end_marking(m);
	else
		heap.client->stopped(m);
	flip_requested = false;
}

/* A barrier can make new grey at any moment, so only a stop can tell that marking is over. */
static bool mark(struct mutator *m)
{
	m->work = 0;
	scan_slice(m);
	pace_slice_done(m);
	if (grey_held_by(m)) {
		store_shared(&m->holds_grey, true);
		return true;
	}
	publish_shared(&m->holds_grey, false);
	if (grey_hinted())
		return m->work;
	heap_request_stop();
	return true;
}

static void finish_cycle(struct mutator *m)
{
	size_t kept_bytes = regions_census().kept * REGION_SIZE;
	size_t live_bytes = copied_bytes + kept_bytes;
	size_t live_load = heap_small_load(copied_bytes) + kept_bytes;

	regions_release_old();
	store_shared(&heap_figures.live_bytes, live_bytes);
	store_shared(&heap_figures.live_load, live_load);
	store_shared(&heap_figures.peak_live_bytes,
		     max(load_shared(&heap_figures.peak_live_bytes), live_bytes));
	pace_finish(live_load);
	add_shared(&heap_figures.cycles, 1);
	store_shared(&heap_figures.phase, GC_RESTING);
	heap.client->finished(m);
}

static bool sweep(struct mutator *m)
{
	if (!lock_try(&sweeper))
		return false;
	if (heap_phase() == GC_SWEEPING && weak_sweep())
		finish_cycle(m);
	lock_release(&sweeper);
	return true;
}

bool heap_collect(struct mutator *m)
{
	switch (heap_phase()) {
	case GC_MARKING:
		return mark(m);
	case GC_SWEEPING:
		return sweep(m);
	default:
		return false;
	}
}
