/*
 * Hands out regions. Small objects take the lowest free one, so that a small
 * heap goes on using the same few pages; large objects take runs from the top.
 *
 *   | tables | low objects only | small ->          <- large | word maps | spare addresses |
 *
 * The tables are used through the low window, which never faults.
 */
#include "mm/region.h"

#include <string.h>

/* In a heap larger than the low window, up to so much is kept for objects that must be low. */
#define LOW_RESERVE (256 * MIB)

/* The words of a bitmap that are cleared at once. */
#define RELEASE_WORDS 512

/* Of one CPU's: more than its nursery takes. */
#define STRIPES_SEARCHED 16

struct region_layout region_layout;

static struct {
	struct lock lock;         /* guards these; no other is taken under it */
	u64 *current, *condemned; /* a bit for each region */
	u64 *lent;                /* likewise: those that lie behind spare ones */
	void *spare_table;
	size_t cursor;   /* no region from the first small one to here is free */
	size_t released; /* the words of @condemned that have been cleared */
	size_t in_use;   /* of the regions that have memory */
	u32 serial;
} regions;

static size_t bitmap_words(void)
{
	return round_up(region_layout.limit, 64) / 64;
}

size_t regions_init(struct machine_heap memory)
{
	struct region_layout *layout = &region_layout;
	size_t low_reserve = min(excess(memory.size, LOW_WINDOW_SIZE * 3 / 4) / 16, LOW_RESERVE);

	layout->count = memory.size / (REGION_SIZE + WORD_MAPS * MAP_WORDS * sizeof(u64));
	layout->maps = layout->count * REGION_SIZE;
	layout->first_spare = memory.size / REGION_SIZE;
	layout->limit = (memory.size + memory.spare) / REGION_SIZE;

	heap.regions = (struct region *)LOW_WINDOW;
	regions.current = (u64 *)(heap.regions + layout->limit);
	regions.condemned = regions.current + bitmap_words();
	regions.lent = regions.condemned + bitmap_words();
	regions.spare_table = regions.lent + bitmap_words();
	memset(regions.current, 0, 3 * bitmap_words() * sizeof(u64));

	size_t tables = (uintptr_t)regions.spare_table + 2 * WORD * layout->count - LOW_WINDOW;

	layout->first = round_up(tables, REGION_SIZE) / REGION_SIZE;
	regions.cursor = layout->first_small = layout->first + low_reserve / REGION_SIZE;
	return (layout->count - layout->first_small) * REGION_SIZE;
}

void *regions_spare_table(void)
{
	return regions.spare_table;
}

static bool bitmap_test(const u64 *bitmap, size_t offset)
{
	size_t region = offset / REGION_SIZE;

	return region < region_layout.limit && load_shared(&bitmap[region / 64]) >> region % 64 & 1;
}

static void bitmap_assign(u64 *bitmap, size_t region, size_t count, bool set)
{
	while (count) {
		size_t here = min(count, 64 - region % 64);
		u64 *word = &bitmap[region / 64], bits = ~0UL >> (64 - here) << region % 64;

		store_shared(word, set ? *word | bits : *word & ~bits);
		region += here;
		count -= here;
	}
}

static size_t bitmap_next(const u64 *bitmap, size_t offset)
{
	for (size_t region = offset / REGION_SIZE; region < region_layout.limit;
	     region = round_up(region + 1, 64)) {
		u64 bits = load_shared(&bitmap[region / 64]) >> region % 64;

		if (bits)
			return (region + (size_t)__builtin_ctzl(bits)) * REGION_SIZE;
	}
	return NO_REGION;
}

static u64 used_bits(size_t region)
{
	size_t word = region / 64;

	return regions.current[word] | regions.condemned[word] | regions.lent[word];
}

/* The first region from @region on that is used, or free, as @used says; or at least @limit. */
static size_t search_up(size_t region, size_t limit, bool used)
{
	for (; region < limit; region = round_up(region + 1, 64)) {
		u64 bits = (used ? used_bits(region) : ~used_bits(region)) >> region % 64;

		if (bits)
			return region + (size_t)__builtin_ctzl(bits);
	}
	return limit;
}

/* Likewise downwards from below @region. Returns one more than it finds, or at most @limit. */
static size_t search_down(size_t region, size_t limit, bool used)
{
	for (; region > limit; region = (region - 1) & ~63UL) {
		u64 bits = used_bits(region - 1);

		bits = (used ? bits : ~bits) << (63 - (region - 1) % 64);
		if (bits)
			return region - (size_t)__builtin_clzl(bits);
	}
	return limit;
}

static size_t lowest_run(size_t count, size_t start, size_t limit)
{
	for (;;) {
		start = search_up(start, limit, false);
		if (start + count > limit)
			return NO_REGION;

		size_t used = search_up(start, start + count, true);

		if (used >= start + count)
			return start;
		start = used;
	}
}

/* It passes over only so many gaps that are too short: a scattered object needs none. */
static size_t highest_run(size_t count)
{
	size_t end = region_layout.count;

	for (unsigned gaps = 0; gaps < 128; gaps++) {
		end = search_down(end, region_layout.first_small, false);
		if (end < region_layout.first_small + count)
			break;

		size_t used = search_down(end, end - count, true);

		if (used <= end - count)
			return end - count;
		end = used;
	}
	return NO_REGION;
}

static size_t lowest_free(void)
{
	size_t region = search_up(regions.cursor, region_layout.count, false);

	ASSERT(region < region_layout.count);
	regions.cursor = region + 1;
	return region;
}

static void count_in_use(size_t region, ptrdiff_t change)
{
	if (region < region_layout.count)
		store_shared(&regions.in_use, regions.in_use + (size_t)change);
}

/* Whoever sees that a region is current may read its record, without the lock. */
static size_t claim(size_t region, size_t count, enum region_kind kind, u32 owner)
{
	struct region *record = &heap.regions[region];

	store_shared(&regions.serial, regions.serial + 1);
	*record = (struct region){
		.cycle = (u32)heap_figures.flips,
		.kind = kind,
		.stays = kind >= REGION_CELLS,
		.owner = owner,
		.serial = regions.serial,
	};
	if (kind == REGION_RUN)
		record->run.count = (u32)count;
	else if (kind != REGION_CELLS)
		record->live = REGION_SIZE;
	if (kind == REGION_CELLS || kind == REGION_WHITE)
		map_clear(MAP_MARKED, region * REGION_SIZE);
	bitmap_assign(regions.current, region, count, true);
	count_in_use(region, (ptrdiff_t)count);
	return region * REGION_SIZE;
}

/*
 * Each word of the bitmaps is a stripe, and the CPUs have the stripes in turn. It looks
 * only a little way past the lowest free region, so as to leave the top to large objects.
 */
static size_t lowest_free_in_stripes(unsigned cpu)
{
	size_t cpus = machine_cpu_count();
	size_t lowest = regions.cursor = search_up(regions.cursor, region_layout.count, false);
	size_t reach = min(region_layout.count / 8, 64 * STRIPES_SEARCHED * cpus);
	size_t limit = min(lowest + reach, region_layout.count);

	for (size_t word = lowest / 64 + (cpus + cpu - lowest / 64 % cpus) % cpus;
	     64 * word < limit; word += cpus) {
		size_t end = min(64 * word + 64, limit);
		size_t region = search_up(max(64 * word, lowest), end, false);

		if (region < end)
			return region;
	}
	return lowest_free();
}

size_t region_take_nearby(unsigned cpu, enum region_kind kind, u32 owner)
{
	lock_acquire(&regions.lock);

	size_t region = heap.shared ? lowest_free_in_stripes(cpu) : lowest_free();
	size_t offset = claim(region, 1, kind, owner);

	lock_release(&regions.lock);
	return offset;
}

size_t region_take(enum region_kind kind, u32 owner)
{
	lock_acquire(&regions.lock);

	size_t offset = claim(lowest_free(), 1, kind, owner);

	lock_release(&regions.lock);
	return offset;
}

size_t region_take_pinned(enum region_kind kind, size_t count, enum placement where, u32 owner)
{
	const struct region_layout *layout = &region_layout;
	size_t low_limit = min(layout->count, LOW_WINDOW_SIZE / REGION_SIZE), found;

	lock_acquire(&regions.lock);
	if (where != PLACE_LARGE)
		found = lowest_run(count, layout->first, low_limit);
	else if (count == 1)
		found = lowest_free();
	else if ((found = highest_run(count)) == NO_REGION)
		found = lowest_run(count, layout->first_spare, layout->limit);
	if (found != NO_REGION)
		found = claim(found, count, kind, owner);
	lock_release(&regions.lock);
	return found;
}

static void give_back(u64 *bitmap, size_t region, size_t count)
{
	lock_acquire(&regions.lock);
	bitmap_assign(bitmap, region, count, false);
	count_in_use(region, -(ptrdiff_t)count);
	regions.cursor = min(regions.cursor, region);
	lock_release(&regions.lock);
}

void regions_release(size_t offset, size_t count)
{
	give_back(regions.current, offset / REGION_SIZE, count);
}

size_t region_borrow(void)
{
	lock_acquire(&regions.lock);

	size_t region = lowest_free();

	bitmap_assign(regions.lent, region, 1, true);
	count_in_use(region, 1);
	lock_release(&regions.lock);
	return region * REGION_SIZE;
}

void region_return(size_t offset)
{
	give_back(regions.lent, offset / REGION_SIZE, 1);
}

void regions_quarantine(size_t offset, size_t count)
{
	lock_acquire(&regions.lock);
	bitmap_assign(regions.current, offset / REGION_SIZE, count, true);
	lock_release(&regions.lock);
}

static void keep(struct region *region, size_t offset)
{
	size_t count = region->kind == REGION_RUN ? region->run.count : 1;

	if (region->kind != REGION_RUN)
		map_clear(MAP_MARKED, offset);
	if (!region_is_pinned(region)) {
		map_clear(MAP_GREY, offset);
		region->live = 0;
		region->kind = REGION_COPIES;
	}
	bitmap_assign(regions.current, offset / REGION_SIZE, count, true);
}

bool region_reach(size_t offset)
{
	struct region *region = region_at(offset);

	if (region_is_reached(region))
		return false;
	lock_acquire(&regions.lock);

	bool first = !region_is_reached(region);

	if (first) {
		region->stays = region_is_pinned(region) || !evacuation_admits(region);
		if (region->stays)
			keep(region, offset);
		store_shared(&region->cycle, (u32)heap_figures.flips);
	}
	lock_release(&regions.lock);
	return first;
}

bool region_is_current(size_t offset)
{
	return bitmap_test(regions.current, offset);
}

bool region_is_condemned(size_t offset)
{
	return bitmap_test(regions.condemned, offset);
}

size_t regions_next_condemned(size_t offset)
{
	return bitmap_next(regions.condemned, offset);
}

size_t regions_next_current(size_t offset)
{
	return bitmap_next(regions.current, offset);
}

void regions_flip(void)
{
	u64 *empty = regions.condemned;

	regions.condemned = regions.current;
	regions.current = empty;
	regions.released = 0;
}

bool regions_release_condemned(size_t *budget)
{
	while (regions.released < bitmap_words() && spend(budget, 8 * RELEASE_WORDS)) {
		size_t end = min(regions.released + RELEASE_WORDS, bitmap_words());

		lock_acquire(&regions.lock);
		for (size_t word = regions.released; word < end; word++) {
			u64 freed = regions.condemned[word] & ~regions.current[word];

			if (freed)
				count_in_use(word * 64, -__builtin_popcountl(freed));
			store_shared(&regions.condemned[word], 0);
		}
		regions.released = end;
		regions.cursor = region_layout.first_small;
		lock_release(&regions.lock);
	}
	return regions.released == bitmap_words();
}

size_t heap_occupied(void)
{
	return load_shared(&regions.in_use) * REGION_SIZE;
}

u32 regions_serial(void)
{
	return load_shared(&regions.serial);
}

void map_clear(enum word_map map, size_t offset)
{
	memset(map_word(map, offset & ~(REGION_SIZE - 1)), 0, MAP_WORDS * sizeof(u64));
}

void region_prepare_identities(size_t offset)
{
	struct region *region = region_at(offset);

	if (load_shared(&region->has_identities))
		return;
	lock_acquire(&regions.lock);
	if (!region->has_identities) {
		map_clear(MAP_IDENTITY_TAKEN, offset);
		map_clear(MAP_IDENTITY_PREFIXED, offset);
		store_shared(&region->has_identities, true);
	}
	lock_release(&regions.lock);
}
