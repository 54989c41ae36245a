/* White regions: see relaxed.h. */
#include "mm/relaxed.h"

#include "mm/region.h"
#include "mm/shade.h"

bool heap_white_may_run(void)
{
	return heap_phase() == GC_MARKING && pace_has_room_to_spare();
}

static bool in_white_region(size_t offset)
{
	return region_is_current(offset) && region_at(offset)->kind == REGION_WHITE;
}

bool heap_is_still_white(const void *object)
{
	size_t offset = offset_of(object);

	return in_white_region(offset) && !map_test(MAP_MARKED, offset);
}

static size_t relaxed_words(const value *object)
{
	return size_in_words(load_shared(object));
}

/* ---- For black processes and the collector ---- */

/* @object is in the new semispace. It is black or grey already, unless its region is white. */
value relaxed_shade(struct mutator *m, value *object, enum tag tag)
{
	size_t offset = offset_of(object);

	object = black_address(offset);
	if (!in_white_region(offset) || !map_set(MAP_MARKED, offset))
		return tagged(object, tag);
	m->shaded_in_place += relaxed_words(object) * WORD;
	if (tag == TAG_PAIR || !shade_if_urgent(m, object))
		grey_push(m, object, object + relaxed_words(object));
	return tagged(object, tag);
}

/* ---- For white processes ---- */

/* Not from the allocation buffer: a barrier may come between allocating and filling in. */
static value *room_to_move(struct mutator *m, size_t words)
{
	if ((size_t)(m->moved_end - m->moved) < words) {
		put_filler(m->moved, m->moved_end);
		m->moved = black_address(region_take(REGION_WHITE, 0));
		m->moved_end = m->moved + REGION_SIZE / WORD;
		pace_overdraw(m, WHITE_REGION_LOAD);
	}
	m->moved += words;
	return m->moved - words;
}

/* Moves the object at @from into a white region, unless it has moved already. Returns where to. */
static value *move(struct mutator *m, value *from)
{
	value first = load_shared(from);

	if (is_forwarding(first)) {
		shading_await(from);
		return forwarded_to(first);
	}

	bool prefixed = identity_taken(from);
	size_t words = size_in_words(first);
	value *copy = room_to_move(m, prefixed + words) + prefixed;

	copy_object(copy, from, first, words);
	if (prefixed)
		copy_identity(copy, from);
	if (managed_type_of(first))
		reset_links(copy, managed_type_of(first));
	return forward(from, first, copy);
}

/* The read barrier of a white process. It heals nothing. */
value relaxed_load(struct mutator *m, value v)
{
	value *object = address_of(v);

	if ((v & heap.white) && !region_is_current(offset_of(object))) {
		value first = load_shared(object);

		if (tag_of(v) == TAG_PAIR || is_forwarding(first) || !(first & HEADER_PINNED))
			object = move(m, object);
	}
	return tagged(window_address(heap.white, offset_of(object)), tag_of(v));
}

void *heap_hold_white(struct mutator *m, const void *object)
{
	if (is_forwarding(load_shared((const value *)object)))
		return NULL;

	value *held = move(m, (value *)object);

	return heap_is_still_white(held) ? held : NULL;
}

/*
 * An object may be shaded and scanned between the permission and the store. So
 * the last one written is looked at again afterwards, and if need be scanned
 * again. Marking cannot end meanwhile: that needs this CPU to end its turn.
 */
static void review_last_store(struct mutator *m)
{
	value *object = m->written;

	if (!object)
		return;
	m->written = NULL;
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	if (!heap_is_still_white(object))
		grey_push(m, object, object + relaxed_words(object));
}

bool heap_white_may_store(struct mutator *m, value object)
{
	review_last_store(m);
	if (tag_of(object) == TAG_FIXNUM || !(object & heap.white) ||
	    !heap_is_still_white(address_of(object)))
		return false;
	m->written = black_address(offset_of(address_of(object)));
	inject_delay();
	return true;
}

static void swap_words(uintptr_t *a, uintptr_t *b)
{
	uintptr_t old = *a;

	*a = *b;
	*b = old;
}

static void swap_buffers(struct mutator *m)
{
	m->granted -= m->limit - m->free;
	swap_words(&m->free, &m->other_free);
	swap_words(&m->end, &m->other_end);
	m->limit = m->end;
	m->granted += m->limit - m->free;
}

void heap_begin_white(struct mutator *m)
{
	swap_buffers(m);
	m->white = heap.white | heap.black;
	m->black = 0;
}

void heap_end_white(struct mutator *m)
{
	review_last_store(m);
	swap_buffers(m);
	m->white = heap.white;
	m->black = heap.black;
}
