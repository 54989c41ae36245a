/*
 * The nursery, and a young cycle: Baker's algorithm again, over only the objects made
 * since the last flip. Its roots are the usual ones and the remembered set. Every
 * survivor is promoted, so afterwards nothing old leads to anything young but what
 * has been stored since.
 *
 * No managed object is young, so the client's queues stay as they are, and every
 * process goes on running. It meets white references in its own saved state, and the
 * read barrier heals them.
 *
 * Where most survives, a plan may *pretenure*: from one flip to the next, objects are born
 * old. They are filled in with no barrier, so this is sound only because no young object
 * exists meanwhile. The first flip has condemned all that there were, and the second closes
 * every CPU's buffer before there is another.
 *
 * It takes a young cycle to learn that most survives, and meanwhile a fast program would fill
 * the next nursery many times over. So once that is full, the same cycle may condemn it too,
 * and pretenuring then begins at once. Whatever is black by then is old, so its references
 * to the second nursery are in the remembered set, like any others.
 */
#include "mm/region.h"

#define REGION_WORK 240

/* What has been allocated between two flips. */
struct nursery {
	u32 regions; /* a list */
	struct pin *pins;
};

static u32 open_regions CACHE_ALIGNED; /* pushed to by any CPU */

/* Belongs to whoever stops the world or sweeps. */
static struct {
	struct nursery condemned[2]; /* at the flip, and perhaps since */
	u32 serial;                  /* of the last region taken before either */
	size_t room;                 /* in the copy buffers, at the flip */
	size_t survivors;            /* bytes */
} young;

size_t young_take_region(struct mutator *m, unsigned kind)
{
	size_t offset =
		region_take_nearby(m->index, kind, kind == REGION_LOG ? 0 : heap.client->owner(m));

	region_at(offset)->window = (u8)__builtin_ctzl(heap.young);
	region_at(offset)->next = swap_shared(&open_regions, (u32)(offset / REGION_SIZE));
	nursery_note(m, REGION_SIZE, heap_small_load(REGION_SIZE));
	return offset;
}

static struct nursery close_nursery(void)
{
	return (struct nursery){swap_shared(&open_regions, 0), pins_take_young()};
}

/* A whole flip condemns it with everything else. */
void young_drop_nursery(void)
{
	close_nursery();
}

bool young_is_condemned(const struct region *region)
{
	return region->kind == REGION_YOUNG && (s32)(region->serial - young.serial) <= 0;
}

static size_t copy_buffers_room(void)
{
	size_t words = 0;

	for_each_mutator(m)
		words += copy_room(&m->grey[GC_YOUNG]);
	return words * WORD;
}

static void condemn(struct nursery *nursery)
{
	allocation_flip(GC_YOUNG);
	remembered_flip(GC_YOUNG);
	if (heap_options.verify)
		verify_remembered();
	*nursery = close_nursery();
	young.serial = regions_serial();
	heap_figures.young_condemned = heap_young_bytes();
	heap.condemned[GC_YOUNG] |= heap.young;
}

__attribute__((noinline)) void gc_young_flip(void)
{
	heap.condemned[GC_YOUNG] = 0;
	condemn(&young.condemned[0]);
	young.room = copy_buffers_room();
	heap_figures.young_flips++;
	heap_figures.young_flipped_at = machine_now();
	heap_figures.young_phase = GC_MARKING;
	windows_choose_young(GC_YOUNG);
	windows_changed();
	pace_flip(GC_YOUNG);
	grey_push_roots(GC_YOUNG);
}

void young_condemn_more(void)
{
	condemn(&young.condemned[1]);
	heap.young = 0;
	windows_changed();
	pace_condemn_more();
	grey_push_roots_again(GC_YOUNG);
}

void young_end_marking(void)
{
	young.survivors =
		young.room + grey_buffers_taken(GC_YOUNG) * REGION_SIZE - copy_buffers_room();
	for_each_mutator(m)
		m->grey[GC_YOUNG].held = false;
	heap_figures.young_phase = GC_SWEEPING;
	if (heap_options.verify)
		verify_marking(GC_YOUNG);
	windows_changed();
}

/* During the sweep: where the condemned object at @offset is now, or NULL if it is dead. */
void *young_survivor(size_t offset)
{
	value *object = black_address(offset);

	if (region_is_pinned(region_at(offset)))
		return load_shared(&pin_of(object)->run.start) ? object : NULL;

	value first = load_shared(object);

	return is_forwarding(first) ? forwarded_to(first) : NULL;
}

static bool sweep_pins(struct nursery *nursery, size_t *budget)
{
	while (nursery->pins && spend(budget, REGION_WORK)) {
		struct pin *pin = nursery->pins;

		nursery->pins = pin->next_young;
		if (load_shared(&pin->run.start))
			young.survivors += header_size(pin->object.header);
		else
			pin_free_young(pin);
	}
	return !nursery->pins;
}

static bool sweep_regions(struct nursery *nursery, size_t *budget)
{
	while (nursery->regions && spend(budget, REGION_WORK)) {
		struct region *region = &heap.regions[nursery->regions];

		nursery->regions = region->next;
		if (region->owner)
			growth_judge_region(region, young_survivor(region_offset(region)));
		regions_release(region_offset(region), 1);
	}
	return !nursery->regions;
}

bool young_sweep(struct mutator *m, size_t budget)
{
	if (!weak_sweep(GC_YOUNG, &budget))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(young.condemned); i++) {
		if (!sweep_pins(&young.condemned[i], &budget) ||
		    !sweep_regions(&young.condemned[i], &budget))
			return false;
	}
	store_shared(&heap_figures.young_survivors, young.survivors);
	add_shared(&heap_figures.promoted_bytes, young.survivors);
	pace_finish_young(young.survivors, grey_buffers_taken(GC_YOUNG) * REGION_SIZE);
	add_shared(&heap_figures.young_cycles, 1);
	publish_shared(&heap_figures.young_phase, GC_RESTING);
	heap.client->finished(m, GC_YOUNG);
	return true;
}
