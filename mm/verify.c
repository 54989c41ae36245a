/*
 * gc_verify: when marking ends, with the world stopped, checks that every value
 * in a root or a black object leads to an object of its kind in the new semispace.
 */
#include "mm/region.h"
#include "mm/relaxed.h"

static void verify_value(const value *slot)
{
	value v = *slot;
	const value *object = address_of(v);

	if (tag_of(v) == TAG_FIXNUM || !(v & (heap.black | heap.white)))
		return;
	if ((v & heap.white) || heap_is_still_white(object))
		panic("gc_verify: %p holds %#lx, which is white", (const void *)slot, v);
	if (!region_is_new(offset_of(object)))
		panic("gc_verify: %p holds %#lx, in a free region", (const void *)slot, v);
	if (is_forwarding(*object) || (tag_of(*object) == TAG_HEADER) == (tag_of(v) == TAG_PAIR))
		panic("gc_verify: %p holds %#lx, which begins with %#lx", (const void *)slot, v,
		      *object);
}

static void verify_anchor(const value *header)
{
	uintptr_t anchor = *header >> HEADER_ANCHOR_SHIFT;

	if (anchor >= LOW_WINDOW && pin_of((void *)anchor)->cycle != heap_figures.flips)
		panic("gc_verify: %p is anchored to %#lx, which is white", (const void *)header,
		      anchor);
}

static void verify_words(value *word, value *end)
{
	while (word < end) {
		unsigned type = header_type(*word);

		if (tag_of(*word) != TAG_HEADER) {
			verify_value(word++);
		} else if (type < TYPE_RAW) {
			if (type_is_anchored(type))
				verify_anchor(word);
			word++;
		} else {
			for (unsigned i = 1; i <= heap.types[type].traced; i++)
				verify_value(word + i);
			word += header_size(*word) / WORD;
		}
	}
	ASSERT(word == end);
}

/* Where the objects end in the region that starts at @start: some are still being filled. */
static value *top_of(value *start)
{
	value *end = start + REGION_SIZE / WORD;

	for_each_mutator(m) {
		if (m->end == (uintptr_t)end)
			return (value *)m->free;
		if (m->copy_end > start && m->copy_end <= end)
			return m->copy;
	}
	return end;
}

/* Returns the bytes of regions that it has dealt with. */
static size_t verify_pinned(size_t offset)
{
	size_t used = 0;

	while (used < REGION_SIZE) {
		struct pin *pin = black_address(offset + used);
		struct object *object = &pin->object;

		if (!object->header)
			return REGION_SIZE;
		if (pin->cycle == heap_figures.flips && !type_is_raw(header_type(object->header)))
			verify_words(&object->header, object->slot + pin->filled / WORD);
		used += pinned_size(object->header);
	}
	return used;
}

/* Only what has been shaded there is alive. */
static void verify_white_region(size_t offset)
{
	value *start = black_address(offset);

	for (value *object = start; object < start + REGION_SIZE / WORD; object++) {
		if (!heap_is_still_white(object))
			verify_words(object, object + relaxed_words(object));
	}
}

void verify_heap(void)
{
	grey_visit_roots(verify_words);
	for (size_t offset = 0, size; offset < regions_end(); offset += size) {
		size = REGION_SIZE;
		if (!region_is_new(offset))
			continue;
		if (region_at(offset)->kind == REGION_PINNED)
			size = verify_pinned(offset);
		else if (region_at(offset)->kind == REGION_WHITE)
			verify_white_region(offset);
		else
			verify_words(black_address(offset), top_of(black_address(offset)));
	}
}
