/*
 * Pinned objects: those too large to copy in one barrier, and low ones. They never
 * move, and only their references change window.
 *
 * One of up to CELL_MAX has a cell, in a region whose cells are all of its size
 * class. Each class lists its regions that may have a free cell. A larger object has
 * a run of regions. Large objects are born young when any others are, and a young cycle
 * promotes one where it lies, or frees it.
 */
#include "mm/region.h"
#include "mm/shade.h"

#define FILL_PIECE (16 * KIB)
#define CELL_WORK 16

/* The larger ones are the most that lets a region hold seven, six and so on. */
static const u16 cell_sizes[] = {64,   96,   128,  192,  256,  384,  512,  768,   1024,    1536,
				 2048, 2976, 4096, 4672, 5456, 6544, 8192, 10912, CELL_MAX};

static struct {
	struct lock lock; /* guards these, and the cells' headers; taken before the regions' */
	u32 classes[PLACEMENTS][ARRAY_SIZE(cell_sizes)];
	u16 lists; /* counts the times that those have been dropped; never 0 */
	struct pin *young;
} pins = {.lists = 1};

size_t cell_size(const struct region *region)
{
	return cell_sizes[region->cells.size_class];
}

static struct pin *cell_at(const struct region *region, size_t index)
{
	return black_address(region_offset(region) + index * cell_size(region));
}

static void list_region(struct region *region)
{
	u32 *list = &pins.classes[region->cells.placement][region->cells.size_class];

	region->cells.cursor = 0;
	if (region->cells.listed == pins.lists)
		return;
	region->cells.listed = pins.lists;
	region->next = *list;
	*list = (u32)(region - heap.regions);
}

static struct pin *find_cell(struct region *region)
{
	while (region->cells.cursor < region->cells.used) {
		struct pin *pin = cell_at(region, region->cells.cursor++);

		if (!pin->object.header)
			return pin;
	}
	if ((region->cells.used + 1) * cell_size(region) > REGION_SIZE)
		return NULL;
	region->cells.cursor++;
	return cell_at(region, region->cells.used++);
}

static size_t take_regions(struct mutator *m, enum region_kind kind, size_t count,
			   enum placement where)
{
	if (!pace_admit(m, count * REGION_SIZE))
		return NO_REGION;

	size_t offset = region_take_pinned(kind, count, where, heap.client->owner(m));

	if (offset == NO_REGION)
		pace_refund(count * REGION_SIZE);
	return offset;
}

/* The region may be condemned. The new object is marked, so that it and the region stay. */
static struct pin *take_cell(struct mutator *m, size_t bytes, enum placement where)
{
	unsigned size_class = 0;
	struct pin *pin;

	while (cell_sizes[size_class] < bytes)
		size_class++;

	for (u32 *list = &pins.classes[where][size_class];;) {
		if (!*list) {
			size_t offset = take_regions(m, REGION_CELLS, 1, where);

			if (offset == NO_REGION)
				return NULL;
			region_at(offset)->cells.size_class = (u8)size_class;
			region_at(offset)->cells.placement = (u8)where;
			list_region(region_at(offset));
		}

		struct region *region = &heap.regions[*list];

		if ((pin = find_cell(region)))
			break;
		*list = region->next;
		region->cells.listed = 0;
	}
	pin_mark(pin);
	return pin;
}

static struct pin *take_run(struct mutator *m, size_t bytes, enum placement where)
{
	size_t offset =
		take_regions(m, REGION_RUN, round_up(bytes, REGION_SIZE) / REGION_SIZE, where);

	if (offset == NO_REGION)
		return NULL;
	if (is_scattered(offset))
		scatter_map(offset, sizeof(struct pin));
	return black_address(offset);
}

struct object *heap_allocate_pinned(struct mutator *m, value header, enum placement where)
{
	size_t bytes = offsetof(struct pin, object) + header_size(header);

	lock_acquire(&pins.lock);

	struct pin *pin =
		bytes <= CELL_MAX ? take_cell(m, bytes, where) : take_run(m, bytes, where);
	bool young = pin && heap.young && where == PLACE_LARGE && !is_scattered(offset_of(pin));

	if (pin) {
		pin->run.start = young ? NULL : &pin->object.header;
		pin->filled = 0;
		pin->object.header = header | HEADER_PINNED;
		m->pinned += bytes;
	}
	if (young) {
		pin->next_young = pins.young;
		pins.young = pin;
		nursery_note(m, bytes, bytes);
	} else if (pin && heap_is_pretenuring()) {
		nursery_note(m, bytes, 0);
	}
	lock_release(&pins.lock);
	return pin ? window_address(young ? heap.young : heap.black, offset_of(&pin->object))
		   : NULL;
}

bool heap_fill(struct mutator *m, struct object *object, value word)
{
	struct pin *pin = pin_of(object);
	size_t size = header_size(object->header) - WORD;
	size_t end = min(size, pin->filled + FILL_PIECE);
	value *from = object->slot + pin->filled / WORD, *to = object->slot + end / WORD;

	if (is_scattered(offset_of(pin)))
		scatter_map(offset_of(pin), sizeof(*pin) + end);
#pragma GCC unroll 8
	for (value *slot = from; slot < to; slot++)
		*slot = word;
	store_shared(&pin->filled, end);
	if ((word & m->young) && is_reference(word) && !((uintptr_t)object & m->young) &&
	    !type_is_raw(header_type(object->header)))
		remember_words(m, from, to);
	return end == size;
}

uintptr_t heap_low_address(const void *object)
{
	return LOW_WINDOW + offset_of(object);
}

struct object *heap_from_low_address(struct mutator *m, uintptr_t address)
{
	struct object *object = black_address(address - LOW_WINDOW);

	if (m->white & heap.white)
		shade_pinned(m, object, GC_WHOLE);
	return object;
}

/* ---- For the collector ---- */

/* True for the one caller, in each whole cycle, that is first. Code pages are never written. */
bool pin_mark(struct pin *pin)
{
	size_t offset = offset_of(pin);
	bool first = region_reach(offset);

	return region_at(offset)->kind == REGION_RUN ? first
						     : map_set(MAP_MARKED, offset_of(&pin->object));
}

bool pin_is_marked(const struct pin *pin)
{
	const struct region *region = region_at(offset_of(pin));

	return region_is_reached(region) &&
	       (region->kind == REGION_RUN || map_test(MAP_MARKED, offset_of(&pin->object)));
}

/* With the world stopped. */
struct pin *pins_take_young(void)
{
	struct pin *young = pins.young;

	pins.young = NULL;
	return young;
}

void pin_free_young(struct pin *pin)
{
	struct region *region = region_at(offset_of(pin));

	if (region->kind == REGION_RUN) {
		size_t count = region->run.count;

		regions_release(offset_of(pin), count);
		pace_refund(count * REGION_SIZE);
		return;
	}
	lock_acquire(&pins.lock);
	pin->object.header = 0;
	list_region(region);
	lock_release(&pins.lock);
}

/* Some of the listed regions are dead. The sweep lists the others again. */
void pins_marked(void)
{
	__builtin_memset(pins.classes, 0, sizeof(pins.classes));
	pins.lists = pins.lists % UINT16_MAX + 1;
}

/* Frees the dead cells of a region that stays, and returns the bytes of the others. */
size_t pins_sweep_cells(size_t offset, size_t *budget)
{
	struct region *region = region_at(offset);
	size_t live = 0;

	lock_acquire(&pins.lock);
	for (size_t i = 0; i < region->cells.used; i++) {
		struct pin *pin = cell_at(region, i);

		if (!pin->object.header)
			continue;
		if (map_test(MAP_MARKED, offset_of(&pin->object)))
			live += cell_size(region);
		else
			pin->object.header = 0;
	}
	if (live + cell_size(region) <= REGION_SIZE)
		list_region(region);
	spend(budget, region->cells.used * CELL_WORK);
	lock_release(&pins.lock);
	return live;
}
