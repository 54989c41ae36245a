/*
 * Copying one object, on any number of CPUs at once.
 *
 * No process can reach a white object, so nothing changes it but the forwarding
 * word. Each CPU that wants it makes a whole copy first, then tries to put in
 * the forwarding word. One wins; the others take their copies back.
 *
 * Every copy is old. One that a young cycle makes during a whole one is black to
 * that, since the object was made after its flip.
 */
#include "mm/shade.h"

#include "mm/mark.h"
#include "mm/relaxed.h"

/* A pinned object is shaded where it lies. References to it change only their window. */
void shade_pinned(struct mutator *m, struct object *object, enum gc_scope scope)
{
	struct pin *pin = pin_of(object);
	struct grey *grey = &m->grey[scope];
	bool first = scope == GC_WHOLE
			     ? pin_mark(pin)
			     : !load_shared(&pin->run.start) &&
				       replace_shared(&pin->run.start, NULL, &object->header);

	if (!first)
		return;
	if (type_is_raw(header_type(object->header))) {
		/* It may be code, whose pages are dear to write. */
		if (!load_shared(&pin->run.start))
			store_shared(&pin->run.start, &object->header);
		return;
	}
	pin->run.next = grey->runs;
	pin->run.end = object->slot + load_shared(&pin->filled) / WORD;
	store_shared(&pin->run.start, &object->header);
	grey->runs = &pin->run;
	store_shared(&grey->held, true);
}

inline void reset_links(void *object, const struct managed_type *type)
{
	unsigned at = type->reset_from;

	for (; at < type->reset_to && at % WORD; at++)
		((volatile u8 *)object)[at] = 0;
	for (; at + WORD <= type->reset_to; at += WORD)
		((volatile value *)object)[at / WORD] = 0;
	for (; at < type->reset_to; at++)
		((volatile u8 *)object)[at] = 0;
}

/* Into the word before @copy. */
void copy_identity(value *copy, const value *from)
{
	fill_copy(&copy[-1], identity_prefix(from));
	identity_moved(copy);
}

inline bool shade_if_urgent(struct mutator *m, value *object)
{
	const struct managed_type *managed = managed_type_of(load_shared(object));

	if (!managed || !managed->urgent)
		return false;
	object[managed->reset_from / WORD] = (value)m->urgent;
	m->urgent = (struct object *)object;
	return true;
}

/* Another CPU has moved the object, perhaps for a white process. */
static value follow(struct mutator *m, value *copy, enum tag tag)
{
	if (unlikely(heap.plan.white_processes == WHITE_RUN))
		return relaxed_shade(m, copy, tag);
	return tagged(copy, tag);
}

static ALWAYS_INLINE value shade_by_copy(struct mutator *m, enum gc_scope scope, value white,
					 value first, const struct managed_type *managed)
{
	struct grey *grey = &m->grey[scope];
	value *from = address_of(white);
	size_t words = size_in_words(first);
	bool prefixed = identity_taken(from);

	if (copy_room(grey) < prefixed + words)
		grey_new_buffer(m, scope);

	value *copy = grey->copy + prefixed;

	copy_object(copy, from, first, words);
	if (prefixed)
		copy_identity(copy, from);
	if (managed && scope == GC_WHOLE)
		reset_links(copy, managed);

	value *winner = forward(from, first, copy);

	if (unlikely(winner != copy)) {
		/* If the word maps speak of this place now, nothing else may have it. */
		if (prefixed) {
			put_filler(copy, copy + words);
			grey->copy = copy + words;
		}
		return follow(m, winner, tag_of(white));
	}
	grey->copy = copy + words;
	m->work += words * WORD + 2 * OBJECT_WORK;
	if (managed && scope == GC_WHOLE)
		shade_if_urgent(m, copy);
	return tagged(copy, tag_of(white));
}

static ALWAYS_INLINE value shade_in(struct mutator *m, enum gc_scope scope, value white,
				    bool may_shortcut)
{
	value *from = address_of(white);
	value first = load_shared(from), instead;

	if (is_forwarding(first)) {
		shading_await(from);
		return follow(m, forwarded_to(first), tag_of(white));
	}
	if (tag_of(white) != TAG_PAIR && (first & HEADER_PINNED)) {
		shade_pinned(m, as_object(blackened(white)), scope);
		return blackened(white);
	}
	if (scope == GC_WHOLE && heap.plan.stays && region_stays(m, offset_of(from)))
		return mark_in_place(m, white);
	if (unlikely(heap.plan.white_processes == WHITE_RUN) && region_is_current(offset_of(from)))
		return relaxed_shade(m, from, tag_of(white));

	const struct managed_type *managed = managed_type_of(first);

	if (may_shortcut && managed && managed->shortcut && managed->shortcut(from, &instead))
		return is_white(m, instead) ? shade(m, instead) : instead;
	return shade_by_copy(m, scope, white, first, managed);
}

value shade(struct mutator *m, value white)
{
	if (white & heap.condemned[GC_YOUNG])
		return shade_in(m, GC_YOUNG, white, false);
	return shade_in(m, GC_WHOLE, white, true);
}

/* The client uses its managed objects all through a young cycle, so their slots take no shortcut. */
void heal_young_plain(struct mutator *m, value *slot, value white)
{
	replace_word(slot, white, shade_in(m, GC_YOUNG, white, true));
}

value heap_heal(struct mutator *m, value *slot, value white)
{
	if (unlikely(heap_in_white(m)))
		return relaxed_load(m, white);
	store_shared(&m->grey[white & heap.condemned[GC_YOUNG] ? GC_YOUNG : GC_WHOLE].held, true);
	inject_delay();
	return heal(m, slot, white);
}
