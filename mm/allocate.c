/* New objects, all black: small ones from a CPU's own buffer, and pinned ones. */
#include "mm/region.h"
#include "mm/relaxed.h"
#include "mm/shade.h"

#define FILL_PIECE (16 * KIB)

/* For each placement, the region that is being shared out: offsets in the heap. */
static struct {
	struct lock lock; /* taken before the regions' lock */
	size_t free[PLACEMENTS], end[PLACEMENTS];
} pins;

/* Moves m->limit to @stride past the next @bytes, or as far as the buffer goes. */
void allocation_extend(struct mutator *m, size_t bytes, size_t stride)
{
	ASSERT(bytes <= REGION_SIZE - KIB);
	m->granted -= m->limit - m->free;
	if (m->free + bytes > m->end) {
		put_filler((void *)m->free, (void *)m->end);
		m->free = heap_in_white(m) ? heap.white + region_take(REGION_WHITE)
					   : heap.black + region_take(REGION_FRESH);
		m->end = m->free + REGION_SIZE;
	}
	m->limit = min(m->end, m->free + bytes + stride);
	m->granted += m->limit - m->free;
}

/*
 * The buffers are white now. They are closed, so that a debugger can tell where
 * their objects end. A shared region stays open, or each cycle would strand one.
 */
void allocation_flip(void)
{
	for_each_mutator(m) {
		m->granted -= m->limit - m->free;
		put_filler((void *)m->free, (void *)m->end);
		put_filler((void *)m->other_free, (void *)m->other_end);
		put_filler(m->moved, m->moved_end);
		m->moved = m->moved_end = NULL;
		m->free = m->limit = m->end = m->other_free = m->other_end = 0;
	}
	for (unsigned where = 0; where < PLACEMENTS; where++) {
		if (pins.end[where])
			region_keep(pins.end[where] - REGION_SIZE, REGION_SIZE);
	}
}

static size_t take_run(struct mutator *m, size_t bytes, enum placement where)
{
	size_t load = round_up(bytes, REGION_SIZE);

	if (!pace_admit(m, load))
		return NO_REGION;

	size_t offset = region_take_pinned(load / REGION_SIZE, where);

	if (offset == NO_REGION)
		pace_refund(load);
	return offset;
}

/* In a shared region, a header of 0 follows the last object. */
static size_t take_shared(struct mutator *m, size_t bytes, enum placement where)
{
	size_t offset;

	lock_acquire(&pins.lock);
	offset = pins.free[where];
	if (offset + bytes + sizeof(struct pin) > pins.end[where]) {
		offset = take_run(m, REGION_SIZE, where);
		if (offset != NO_REGION)
			pins.end[where] = offset + REGION_SIZE;
	}
	if (offset != NO_REGION) {
		pins.free[where] = offset + bytes;
		((struct pin *)black_address(offset + bytes))->object.header = 0;
	}
	lock_release(&pins.lock);
	return offset;
}

size_t pinned_size(value header)
{
	size_t bytes = round_up(offsetof(struct pin, object) + header_size(header), PIN_ALIGNMENT);

	return bytes <= SHARED_PIN_MAX ? bytes : round_up(bytes, REGION_SIZE);
}

struct object *heap_allocate_pinned(struct mutator *m, value header, enum placement where)
{
	size_t bytes = pinned_size(header);
	size_t offset =
		bytes < REGION_SIZE ? take_shared(m, bytes, where) : take_run(m, bytes, where);

	if (offset == NO_REGION)
		return NULL;

	struct pin *pin = black_address(offset);

	pin->filled = 0;
	pin->cycle = heap_figures.flips;
	pin->object.header = header | HEADER_PINNED;
	m->pinned += bytes;
	return &pin->object;
}

bool heap_fill(struct object *object, value word)
{
	struct pin *pin = pin_of(object);
	size_t size = header_size(object->header) - WORD;
	size_t end = min(size, pin->filled + FILL_PIECE);

#pragma GCC unroll 8
	for (size_t i = pin->filled / WORD; i < end / WORD; i++)
		object->slot[i] = word;
	store_shared(&pin->filled, end);
	return end == size;
}

uintptr_t heap_low_address(const void *object)
{
	return LOW_WINDOW + offset_of(object);
}

struct object *heap_from_low_address(struct mutator *m, uintptr_t address)
{
	struct object *object = black_address(address - LOW_WINDOW);

	if (m->white)
		shade_pinned(m, object);
	return object;
}
