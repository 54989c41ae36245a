/*
 * Hands out regions. Small objects take the lowest free one, so that a small
 * heap goes on using the same few pages; large objects take runs from the top.
 *
 *   | tables | low objects only | small ->                   <- large | word maps |
 *
 * The tables are used through the low window, which never faults.
 */
#include "mm/region.h"

#include <string.h>

/* In a heap larger than the low window, so much is kept for objects that must be low. */
#define LOW_RESERVE (256 * MIB)

#define MAP_BYTES_PER_REGION (REGION_SIZE / WORD / 8)

static struct {
	/* Fixed at boot. Regions are numbered by their offset. */
	size_t first, first_small, count;
	size_t maps; /* the offset of the word maps */

	struct lock lock; /* guards the rest; no other is taken under it */
	u64 *new, *old;   /* the semispaces: a bit for each region */
	size_t cursor;    /* no region from @first_small to here is free */
	size_t end;       /* none from here on has been used */
	struct census census;
	size_t old_count; /* regions in the old semispace */
} regions;

size_t regions_init(size_t size)
{
	size_t count = size / (REGION_SIZE + WORD_MAPS * MAP_BYTES_PER_REGION);
	size_t words = round_up(count, 64) / 64;
	size_t tables = 2 * words * sizeof(u64) + count * sizeof(struct region);

	regions.new = (u64 *)LOW_WINDOW;
	regions.old = regions.new + words;
	heap.regions = (struct region *)(regions.old + words);
	memset(regions.new, 0, 2 * words * sizeof(u64));

	regions.count = count;
	regions.maps = count * REGION_SIZE;
	regions.first = round_up(tables, REGION_SIZE) / REGION_SIZE;
	regions.first_small =
		size > 2 * LOW_WINDOW_SIZE ? LOW_RESERVE / REGION_SIZE : regions.first;
	regions.cursor = regions.first_small;
	return (count - regions.first_small) * REGION_SIZE;
}

static u64 used_bits(size_t region)
{
	return regions.new[region / 64] | regions.old[region / 64];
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

static size_t lowest_run(size_t count, size_t limit)
{
	for (size_t start = regions.first;;) {
		start = search_up(start, limit, false);
		if (start + count > limit)
			return NO_REGION;

		size_t used = search_up(start, start + count, true);

		if (used >= start + count)
			return start;
		start = used;
	}
}

static size_t highest_run(size_t count)
{
	for (size_t end = regions.count;;) {
		end = search_down(end, regions.first_small, false);
		if (end < regions.first_small + count)
			return NO_REGION;

		size_t used = search_down(end, end - count, true);

		if (used <= end - count)
			return end - count;
		end = used;
	}
}

static void add_to_new(size_t region, size_t count)
{
	while (count) {
		size_t here = min(count, 64 - region % 64);
		u64 *word = &regions.new[region / 64];

		store_shared(word, *word | ~0UL >> (64 - here) << region % 64);
		region += here;
		count -= here;
	}
}

/* Whoever sees that a region is new may read its kind, without the lock. */
static size_t claim(size_t region, size_t count, enum region_kind kind)
{
	heap.regions[region] = (struct region){.kind = kind, .cycle = (u8)heap_figures.flips};
	add_to_new(region, count);
	regions.end = max(regions.end, region + count);
	return region * REGION_SIZE;
}

size_t region_take(enum region_kind kind)
{
	lock_acquire(&regions.lock);

	size_t region = search_up(regions.cursor, regions.count, false);

	ASSERT(region < regions.count);
	regions.cursor = region + 1;
	++*(kind == REGION_COPIES ? &regions.census.copies : &regions.census.fresh);

	size_t offset = claim(region, 1, kind);

	lock_release(&regions.lock);
	return offset;
}

size_t region_take_pinned(size_t count, enum placement where)
{
	size_t low_limit = min(regions.count, LOW_WINDOW_SIZE / REGION_SIZE);

	lock_acquire(&regions.lock);

	size_t found = where == PLACE_LARGE ? highest_run(count) : lowest_run(count, low_limit);

	if (found != NO_REGION) {
		regions.census.pinned += count;
		found = claim(found, count, REGION_PINNED);
	}
	lock_release(&regions.lock);
	return found;
}

bool region_is_new(size_t offset)
{
	size_t region = offset / REGION_SIZE;

	return region < regions.count && load_shared(&regions.new[region / 64]) >> region % 64 & 1;
}

void region_keep(size_t offset, size_t bytes)
{
	size_t count = (offset + bytes - 1) / REGION_SIZE - offset / REGION_SIZE + 1;

	if (region_is_new(offset))
		return;
	lock_acquire(&regions.lock);
	if (!region_is_new(offset)) {
		add_to_new(offset / REGION_SIZE, count);
		regions.census.pinned += count;
		regions.census.kept += count;
	}
	lock_release(&regions.lock);
}

void regions_flip(void)
{
	u64 *empty = regions.old;

	regions.old = regions.new;
	regions.new = empty;
	regions.old_count = regions.census.fresh + regions.census.copies + regions.census.pinned;
	regions.census = (struct census){0};
}

void regions_release_old(void)
{
	lock_acquire(&regions.lock);
	memset(regions.old, 0, round_up(regions.end, 64) / 8);
	regions.cursor = regions.first_small;
	regions.old_count = 0;
	lock_release(&regions.lock);
}

struct census regions_census(void)
{
	lock_acquire(&regions.lock);

	struct census census = regions.census;

	lock_release(&regions.lock);
	return census;
}

size_t heap_occupied(void)
{
	lock_acquire(&regions.lock);

	struct census new = regions.census;
	size_t only_old = excess(regions.old_count, new.kept);

	lock_release(&regions.lock);
	return (new.fresh + new.copies + new.pinned + only_old) * REGION_SIZE;
}

size_t regions_end(void)
{
	return regions.end * REGION_SIZE;
}

/* A region's maps lie together, and are cleared when it first needs one. */
static u64 *maps_of(size_t offset)
{
	return black_address(regions.maps +
			     offset / REGION_SIZE * WORD_MAPS * MAP_BYTES_PER_REGION);
}

static u64 *map_word(enum word_map map, size_t offset)
{
	return maps_of(offset) + (map * REGION_SIZE + offset % REGION_SIZE) / WORD / 64;
}

bool word_map_test(enum word_map map, size_t offset)
{
	return load_shared(&region_at(offset)->has_maps) &&
	       load_shared(map_word(map, offset)) >> offset / WORD % 64 & 1;
}

bool word_map_set(enum word_map map, size_t offset)
{
	struct region *region = region_at(offset);
	u64 bit = 1UL << offset / WORD % 64;

	if (!load_shared(&region->has_maps)) {
		lock_acquire(&regions.lock);
		if (!region->has_maps)
			memset(maps_of(offset), 0, WORD_MAPS * MAP_BYTES_PER_REGION);
		store_shared(&region->has_maps, true);
		lock_release(&regions.lock);
	}
	return __atomic_fetch_or(map_word(map, offset), bit, __ATOMIC_SEQ_CST) & bit;
}
