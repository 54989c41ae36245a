/*
 * Blackening: Cheney's scan, a word at a time. A run of objects needs no
 * parsing, because only headers carry TAG_HEADER, so a slice can stop at any
 * word, even in the middle of a huge vector.
 */
#include "mm/region.h"
#include "mm/shade.h"

/* What a client's blacken() is taken to cost. */
#define HOOK_WORK 400

/* The most words that are scanned without looking at how much of the slice is left. */
#define STRETCH 128

static void blacken_managed(struct mutator *m, struct object *object,
			    const struct managed_type *type)
{
	for (unsigned i = 0; i < type->traced; i++)
		heap_load(m, &object->slot[i]);
	if (type->blacken) {
		type->blacken(m, object);
		m->work += HOOK_WORK;
	}
}

static void blacken_urgent(struct mutator *m)
{
	struct object *object = m->urgent;
	const struct managed_type *type = &heap.types[header_type(object->header)];
	value *link = (value *)object + type->reset_from / WORD;

	m->urgent = (struct object *)*link;
	*link = 0;
	blacken_managed(m, object, type);
}

/* Deals with the header at @word, and returns the next word to scan. */
static value *scan_header(struct mutator *m, value *word)
{
	value header = *word;
	unsigned type = header_type(header);

	if (type < TYPE_RAW) {
		if (type_is_anchored(type) && header >> HEADER_ANCHOR_SHIFT >= LOW_WINDOW)
			heap_from_low_address(m, header >> HEADER_ANCHOR_SHIFT);
		return word + 1;
	}
	if (type >= TYPE_MANAGED && !heap.types[type].urgent)
		blacken_managed(m, (struct object *)word, &heap.types[type]);
	return word + header_size(header) / WORD;
}

/*
 * Pairs are most of a heap, so this does for them what heal() does, with all in
 * registers. It stops at @end, or at the first word that needs anything more.
 * The caller has seen to it that the copy buffer has room.
 */
static ALWAYS_INLINE value *scan_pairs(struct mutator *m, value *word, const value *end,
				       bool shared, bool relaxed)
{
	const struct region *regions = heap.regions;
	uintptr_t white = m->white;
	value *copy = m->copy;

	for (; word < end; word++) {
		value v = load_shared(word);

		if (!(v & white) && tag_of(v) != TAG_HEADER)
			continue;
		if (tag_of(v) != TAG_PAIR)
			break;

		const struct region *region = &regions[(v - white) / REGION_SIZE];

		if (load_shared(&region->has_maps) ||
		    (relaxed && region->cycle == (u8)heap_figures.flips))
			break;

		value *from = (value *)(v - TAG_PAIR), first = load_shared(from);

		if (tag_of(first) == TAG_HEADER)
			break;
		copy[0] = first;
		copy[1] = from[1];
		if (!shared) {
			*from = forwarding_to(copy);
			*word = tagged(copy, TAG_PAIR);
		} else if (replace_shared(from, first, forwarding_to(copy))) {
			replace_shared(word, v, tagged(copy, TAG_PAIR));
		} else {
			break;
		}
		copy += 2;
	}
	m->work += (size_t)(copy - m->copy) * WORD;
	m->copy = copy;
	return word;
}

/* Scans from m->from towards m->to, until the slice is spent or something urgent turns up. */
static void scan_words(struct mutator *m)
{
	value *word = m->from;
	value *end = word + min((size_t)(m->to - word), STRETCH);

	do {
		value *room_ends = word + min((size_t)(end - word), copy_room(m) / 2);

		if (heap_options.policy == GC_RELAXED)
			word = scan_pairs(m, word, room_ends, true, true);
		else if (heap.shared)
			word = scan_pairs(m, word, room_ends, true, false);
		else
			word = scan_pairs(m, word, room_ends, false, false);
		if (word == end)
			break;

		value v = load_shared(word);

		if (tag_of(v) == TAG_HEADER)
			word = scan_header(m, word);
		else if (is_white(m, v))
			heal(m, word++, v);
		else
			word++;
		m->work += OBJECT_WORK;
	} while (word < end && m->work < SLICE_WORK && !m->urgent);
	m->work += (size_t)(word - m->from) * WORD;
	m->from = word;
}

void scan_slice(struct mutator *m)
{
	while (m->work < SLICE_WORK) {
		if (m->urgent) {
			blacken_urgent(m);
		} else if (m->from < m->to) {
			scan_words(m);
		} else if (m->scan < m->copy) {
			m->from = m->scan;
			m->to = m->scan = m->copy;
			m->work += OBJECT_WORK;
		} else if (!grey_take(m)) {
			return;
		}
	}
}
