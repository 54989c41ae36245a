/*
 * Copying one object, on any number of CPUs at once.
 *
 * No process can reach a white object, so nothing changes it but the forwarding
 * word. Each CPU that wants it makes a whole copy first, then tries to swap in
 * the forwarding word. One wins; the others take their copies back.
 */
#include "mm/shade.h"

#include "mm/region.h"
#include "mm/relaxed.h"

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

static const struct managed_type *managed_type_of(value first)
{
	bool managed = tag_of(first) == TAG_HEADER && header_type(first) >= TYPE_MANAGED;

	return managed ? &heap.types[header_type(first)] : NULL;
}

/* @first is the first word of @from, which may by now have been forwarded. */
inline void copy_object(value *copy, value *from, value first, size_t words, bool prefixed)
{
	const struct managed_type *managed = managed_type_of(first);

	copy[0] = first;
	for (size_t i = 1; i < words; i++)
		copy[i] = load_shared(&from[i]);
	if (managed)
		reset_links(copy, managed);
	if (prefixed) {
		copy[-1] = identity_prefix(from);
		identity_moved(copy);
	}
}

inline bool shade_if_urgent(struct mutator *m, value *object)
{
	const struct managed_type *managed = managed_type_of(*object);

	if (!managed || !managed->urgent)
		return false;
	object[managed->reset_from / WORD] = (value)m->urgent;
	m->urgent = (struct object *)object;
	return true;
}

/* Another CPU has moved the object, perhaps for a white process. */
static value follow(struct mutator *m, value forwarding, enum tag tag)
{
	if (unlikely(heap_options.policy == GC_RELAXED))
		return relaxed_shade(m, forwarded_to(forwarding), tag);
	return tagged(forwarded_to(forwarding), tag);
}

static value shade_by_copy(struct mutator *m, value white, value first, size_t words)
{
	value *from = address_of(white);
	bool prefixed = identity_taken(from);

	if (copy_room(m) < prefixed + words)
		grey_new_buffer(m);

	value *copy = m->copy + prefixed;

	copy_object(copy, from, first, words, prefixed);
	inject_delay();
	if (unlikely(!replace_word(from, first, forwarding_to(copy)))) {
		/* If the word maps speak of this place now, nothing else may have it. */
		if (prefixed) {
			put_filler(copy, copy + words);
			m->copy = copy + words;
		}
		return follow(m, load_shared(from), tag_of(white));
	}
	m->copy = copy + words;
	m->work += words * WORD + OBJECT_WORK;
	if (tag_of(white) != TAG_PAIR)
		shade_if_urgent(m, copy);
	return tagged(copy, tag_of(white));
}

value shade(struct mutator *m, value white)
{
	value *from = address_of(white);
	value first = load_shared(from), instead;

	if (is_forwarding(first))
		return follow(m, first, tag_of(white));
	if (tag_of(white) != TAG_PAIR && (first & HEADER_PINNED)) {
		struct object *object = black_address(offset_of(from));

		shade_pinned(m, object);
		return tagged(object, tag_of(white));
	}
	if (unlikely(heap_options.policy == GC_RELAXED) && region_is_new(offset_of(from)))
		return relaxed_shade(m, from, tag_of(white));
	if (tag_of(white) == TAG_PAIR)
		return shade_by_copy(m, white, first, 2);

	const struct managed_type *managed = managed_type_of(first);

	if (managed && managed->shortcut && managed->shortcut(from, &instead))
		return is_white(m, instead) ? shade(m, instead) : instead;
	return shade_by_copy(m, white, first, header_size(first) / WORD);
}

value heap_heal(struct mutator *m, value *slot, value white)
{
	if (unlikely(heap_in_white(m)))
		return relaxed_load(m, white);
	store_shared(&m->holds_grey, true);
	inject_delay();
	return heal(m, slot, white);
}
