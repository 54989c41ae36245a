/*
 * Copying one object, on any number of CPUs at once.
 *
 * No process can reach a white object, so nothing changes it but the forwarding
 * word. Each CPU that wants it makes a whole copy first, then tries to swap in
 * the forwarding word. One wins; the others take their copies back.
 */
#include "mm/shade.h"

#include "mm/region.h"

/* A pinned object is shaded where it lies. References to it change only their window. */
void shade_pinned(struct mutator *m, struct object *object)
{
	struct pin *pin = pin_of(object);
	u64 cycle = load_shared(&pin->cycle);

	region_keep(offset_of(pin), pinned_size(object->header));

	/* A raw object has nothing to scan, and may be code, whose pages are dear to write. */
	if (type_is_raw(header_type(object->header)))
		return;
	if (cycle == heap_figures.flips || !replace_shared(&pin->cycle, cycle, heap_figures.flips))
		return;
	pin->run = (struct grey_run){
		.next = m->runs,
		.start = &object->header,
		.end = object->slot + load_shared(&pin->filled) / WORD,
	};
	m->runs = &pin->run;
	store_shared(&m->holds_grey, true);
}

static void reset_links(void *copy, const struct managed_type *type)
{
	unsigned at = type->reset_from;

	for (; at < type->reset_to && at % WORD; at++)
		((volatile u8 *)copy)[at] = 0;
	for (; at + WORD <= type->reset_to; at += WORD)
		((volatile value *)copy)[at / WORD] = 0;
	for (; at < type->reset_to; at++)
		((volatile u8 *)copy)[at] = 0;
}

/* @first is the first word of @white, as it was a moment ago. */
value shade_object(struct mutator *m, value white, value first)
{
	value *from = address_of(white);
	const struct managed_type *managed = NULL;
	size_t words = 2;

	if (is_forwarding(first))
		return tagged(forwarded_to(first), tag_of(white));
	if (tag_of(white) != TAG_PAIR) {
		if (first & HEADER_PINNED) {
			struct object *object = black_address(offset_of(from));

			shade_pinned(m, object);
			return tagged(object, tag_of(white));
		}
		words = header_size(first) / WORD;
		if (header_type(first) >= TYPE_MANAGED)
			managed = &heap.types[header_type(first)];
	}

	value instead;

	if (managed && managed->shortcut && managed->shortcut(from, &instead))
		return is_white(m, instead) ? shade(m, instead) : instead;

	bool prefixed = load_shared(&heap.has_identities) && identity_taken(from);

	if (copy_room(m) < prefixed + words)
		grey_new_buffer(m);

	value *copy = m->copy + prefixed;

	if (prefixed)
		copy[-1] = identity_prefix(from);
	copy[0] = first;
	for (size_t i = 1; i < words; i++)
		copy[i] = load_shared(&from[i]);
	if (managed)
		reset_links(copy, managed);
	if (prefixed)
		identity_moved(copy);

	inject_delay();

	bool won = replace_word(from, first, forwarding_to(copy));

	if (!won && !prefixed)
		return tagged(forwarded_to(load_shared(from)), tag_of(white));
	m->copy = copy + words;
	m->work += words * WORD + OBJECT_WORK;
	if (!won) {
		/* The word maps speak of this place now, so nothing else may have it. */
		put_filler(copy, m->copy);
		return tagged(forwarded_to(load_shared(from)), tag_of(white));
	}
	if (managed && managed->urgent) {
		copy[managed->reset_from / WORD] = (value)m->urgent;
		m->urgent = (struct object *)copy;
	}
	return tagged(copy, tag_of(white));
}

value heap_heal(struct mutator *m, value *slot, value white)
{
	inject_delay();
	store_shared(&m->holds_grey, true);
	return heal(m, slot, white);
}
