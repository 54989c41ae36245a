/* Shading: turning a white object grey, by copying it to the new semispace. */
#pragma once

#include "mm/internal.h"

value shade_object(struct mutator *m, value white, value first);
bool shade_if_urgent(struct mutator *m, value *object);
void copy_object(value *copy, value *from, value first, size_t words, bool prefixed);
void shade_pinned(struct mutator *m, struct object *object);

/*
 * The grey or black object that @white stands for. Pairs, being most of the
 * heap, are done in line; shade_object() has the general case and the argument.
 */
static inline value shade(struct mutator *m, value white)
{
	value *from = address_of(white), *copy = m->copy;
	value first = load_shared(from);

	if (tag_of(white) != TAG_PAIR || tag_of(first) == TAG_HEADER || copy_room(m) < 2 ||
	    !load_shared(&heap.plain_pairs))
		return shade_object(m, white, first);

	copy[0] = first;
	copy[1] = from[1];
	if (!replace_word(from, first, forwarding_to(copy)))
		return shade_object(m, white, load_shared(from));
	m->copy = copy + 2;
	m->work += sizeof(struct pair);
	return tagged(copy, TAG_PAIR);
}

/*
 * Shades the @white that was read from @slot, and puts the result there. If the
 * slot has changed meanwhile, a process stored to it or another CPU healed it;
 * either way it is no longer white, and must be left as it is.
 */
static inline value heal(struct mutator *m, value *slot, value white)
{
	value shaded = shade(m, white);

	replace_word(slot, white, shaded);
	return shaded;
}
