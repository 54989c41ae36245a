/* The list of free physical memory. */
#include "kernel/x86/physical.h"

#include <string.h>

#include "kernel/x86/paging.h"
#include "lib/machine.h"

#define ADDRESS_LIMIT (1UL << 52)

/* In order; none is empty, and no two touch. */
static struct range {
	u64 start, end;
} ranges[512];
static unsigned range_count;

static void insert_range(unsigned index, u64 start, u64 end)
{
	if (range_count == ARRAY_SIZE(ranges))
		panic("physical memory is in more than %u pieces", range_count);
	memmove(&ranges[index + 1], &ranges[index], (range_count++ - index) * sizeof(ranges[0]));
	ranges[index] = (struct range){start, end};
}

static void remove_range(unsigned index)
{
	memmove(&ranges[index], &ranges[index + 1], (--range_count - index) * sizeof(ranges[0]));
}

static u64 page_below(u64 address)
{
	return min(address, ADDRESS_LIMIT) & ~(PAGE_SIZE - 1);
}

static u64 page_above(u64 address)
{
	return round_up(min(address, ADDRESS_LIMIT), PAGE_SIZE);
}

void physical_add(u64 start, u64 end)
{
	unsigned i = 0;

	start = page_above(start);
	end = page_below(end);
	if (start >= end)
		return;
	while (i < range_count && ranges[i].end < start)
		i++;
	while (i < range_count && ranges[i].start <= end) {
		start = min(start, ranges[i].start);
		end = max(end, ranges[i].end);
		remove_range(i);
	}
	insert_range(i, start, end);
}

void physical_reserve(u64 start, u64 end)
{
	start = page_below(start);
	end = page_above(end);
	for (unsigned i = range_count; start < end && i-- > 0;) {
		struct range range = ranges[i];

		if (range.end <= start || range.start >= end)
			continue;
		remove_range(i);
		if (range.end > end)
			insert_range(i, end, range.end);
		if (range.start < start)
			insert_range(i, range.start, start);
	}
}

u64 physical_take(size_t size, size_t alignment, u64 lowest, u64 highest)
{
	for (unsigned i = 0; i < range_count; i++) {
		u64 start = round_up(max(ranges[i].start, lowest), alignment);

		if (start + size <= min(ranges[i].end, highest)) {
			physical_reserve(start, start + size);
			return start;
		}
	}
	return 0;
}

u64 physical_allocate(size_t size)
{
	u64 address = physical_take(size, PAGE_SIZE, MIB, 4 * GIB);

	if (!address)
		panic("there is too little memory to boot");
	memset(direct_map(address), 0, size);
	return address;
}

size_t physical_free_bytes(void)
{
	size_t total = 0;

	for (unsigned i = 0; i < range_count; i++)
		total += ranges[i].end - ranges[i].start;
	return total;
}
