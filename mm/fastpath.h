/*
 * The usual cases of heal(), for the collector's inner loops: a pair or a short plain
 * object, in a region that marking has met before. Whatever fails a test is left,
 * untouched, to the general path in shade.c.
 *
 * Neighbouring slots mostly lead into one region, so what was found of the last is kept.
 *
 * With several CPUs, two locked instructions for each object would cost several times
 * all the rest. So a CPU keeps the locks of the regions that it meets (shade.h), and
 * shades a *batch*: an object, and depth first as much as it can of what that leads to.
 * Nobody else can reach those until it unlocks their regions or heals the slot that it
 * began from. So only that slot needs a compare-and-swap.
 */
#pragma once

#include "mm/mark.h"
#include "mm/shade.h"

/* In words: the largest object that is copied here, and about the most from a begin to its end. */
#define FAST_OBJECT 32
#define FAST_COPYING 512

/* In words: the largest object that is scanned without a look at how much of the slice is left. */
#define SHORT_OBJECT 12

/* What these cost, besides the reading of the slot. */
#define COPY_WORD_WORK 10
#define FAST_MARK_WORK 32

/* On the mark stack during a batch: this one is a copy, and so will be scanned in any case. */
#define IS_COPY 1

/* Which regions' objects may be copied without more ado. */
enum evacuated {
	EVACUATED_ALL,
	EVACUATED_CONDEMNED, /* white processes have some that are not */
	EVACUATED_SOME,      /* once they have been reached, and do not stay */
};

/* A loop keeps this in registers, and is compiled once for each value of the first three. */
struct fastpath {
	enum gc_scope scope;
	enum evacuated evacuated;
	bool shared;

	value *copy, *copy_limit; /* it stands in for the CPU's own, until fastpath_end() */
	value known;        /* a white reference to a pair at the start of some region, or 0 */
	u64 *marks;         /* that region's, if it stays */
	uintptr_t recolour; /* the bits in which white and black old references differ */
};

static ALWAYS_INLINE struct fastpath fastpath_begin(struct mutator *m, enum gc_scope scope,
						    enum evacuated evacuated, bool shared)
{
	const struct grey *grey = &m->grey[scope];
	size_t room = min(excess(copy_room(grey), FAST_OBJECT), FAST_COPYING);

	return (struct fastpath){
		.scope = scope,
		.evacuated = evacuated,
		.shared = shared,
		.copy = grey->copy,
		.copy_limit = room ? grey->copy + room : grey->copy,
		.recolour = heap.white | heap.black,
	};
}

static ALWAYS_INLINE void fastpath_end(struct mutator *m, const struct fastpath *path)
{
	m->work += (size_t)(path->copy - m->grey[path->scope].copy) * COPY_WORD_WORK;
	m->grey[path->scope].copy = path->copy;
	if (path->shared)
		shading_unlock_all(m);
}

/* ---- Shading one object. Each gives the new reference, or 0 ---- */

static ALWAYS_INLINE bool fast_enter_region(struct mutator *m, struct fastpath *path, value white)
{
	size_t offset = offset_of((void *)white);
	struct region *region = region_at(offset);
	bool stays = false;

	if (path->evacuated == EVACUATED_CONDEMNED && region_is_reached(region))
		return false;
	if (path->evacuated == EVACUATED_SOME) {
		if (!region_is_reached(region))
			return false;
		stays = region->stays;
	}
	if (region_is_pinned(region) || (!stays && load_shared(&region->has_identities)) ||
	    (path->shared && !shading_keep_lock(m, region)))
		return false;
	if (stays)
		mark_tally(m, offset, 0);
	path->marks = stays ? map_word(MAP_MARKED, offset & ~(REGION_SIZE - 1)) : NULL;
	path->known = (white & ~(REGION_SIZE - 1)) + TAG_PAIR;
	m->work += OBJECT_WORK;
	return true;
}

/* The object takes so many @bytes, and may lead to others if it @has_slots. */
static ALWAYS_INLINE value fast_mark(struct mutator *m, struct fastpath *path, value white,
				     enum tag tag, size_t bytes, bool has_slots)
{
	value black = white ^ path->recolour;
	size_t count = m->mark_count, index = (white ^ path->known) / WORD;

	/* A batch may have to put one back. */
	if (unlikely(count >= MARK_STACK - 1))
		return 0;
	if (likely(bit_set(&path->marks[index / 64], 1UL << index % 64))) {
		m->tally += bytes;
		m->marks[count] = (value *)(black - tag);
		m->mark_count = count + has_slots;
	}
	m->work += FAST_MARK_WORK;
	return black;
}

static ALWAYS_INLINE value fast_mark_any(struct mutator *m, struct fastpath *path, value white)
{
	if (tag_of(white) == TAG_PAIR)
		return fast_mark(m, path, white, TAG_PAIR, sizeof(struct pair), true);

	value header = load_shared((value *)address_of(white ^ path->recolour));

	m->work += 2 * OBJECT_WORK;
	if (header_type(header) >= TYPE_MANAGED)
		return 0;
	return fast_mark(m, path, white, tag_of(white), header_size(header),
			 header_type(header) < TYPE_RAW);
}

static ALWAYS_INLINE value fast_copy(struct mutator *m, struct fastpath *path, value white,
				     enum tag tag, value first, size_t words)
{
	value *from = (value *)(white - tag), *copy = path->copy;

	if (unlikely(copy >= path->copy_limit))
		return 0;
	copy_object(copy, from, first, words);
	store_shared(from, forwarding_to(copy));
	path->copy += words;
	if (path->shared && likely(m->mark_count < MARK_STACK - 1))
		m->marks[m->mark_count++] = (value *)((uintptr_t)copy + IS_COPY);
	return tagged(copy, tag);
}

/* It copies only objects of the types below @types. */
static ALWAYS_INLINE value fast_copy_any(struct mutator *m, struct fastpath *path, value white,
					 enum type types)
{
	value first = load_shared((value *)address_of(white));
	size_t words = 2;

	m->work += 2 * OBJECT_WORK;
	if (is_forwarding(first) && path->evacuated != EVACUATED_CONDEMNED)
		return tagged(forwarded_to(first), tag_of(white));
	if (is_header(first)) {
		words = header_size(first) / WORD;
		if (is_forwarding(first) || words > FAST_OBJECT || header_type(first) >= types)
			return 0;
	}
	return fast_copy(m, path, white, tag_of(white), first, words);
}

/* For any word that has a white bit. It gives a fixnum back as it is. */
static ALWAYS_INLINE value fast_shade(struct mutator *m, struct fastpath *path, value white,
				      enum type types)
{
	bool marks = path->evacuated == EVACUATED_SOME && path->marks;

	/* One test tells that it is a pair, and in the region at hand. */
	if (likely(!((white ^ path->known) & ~(REGION_SIZE - WORD)))) {
		if (marks)
			return fast_mark(m, path, white, TAG_PAIR, sizeof(struct pair), true);

		value car = load_shared((value *)(white - TAG_PAIR));

		if (likely(!is_header(car)))
			return fast_copy(m, path, white, TAG_PAIR, car, 2);
	}
	if (tag_of(white) == TAG_FIXNUM)
		return white;
	if (is_header(white) ||
	    ((white ^ path->known) >= REGION_SIZE && !fast_enter_region(m, path, white)))
		return 0;
	if (path->evacuated == EVACUATED_SOME && path->marks)
		return fast_mark_any(m, path, white);
	return fast_copy_any(m, path, white, types);
}

/* ---- Healing ---- */

/* For a @slot that nobody else can store to. True if it is no longer white. */
static ALWAYS_INLINE bool fast_heal_alone(struct mutator *m, struct fastpath *path, value *slot,
					  uintptr_t white)
{
	value v = load_shared(slot);

	if (!(v & white))
		return true;
	if (unlikely(!(v = fast_shade(m, path, v, TYPE_MANAGED))))
		return false;
	store_shared(slot, v);
	return true;
}

/* The last slot is pushed first, so a list needs no depth. */
static ALWAYS_INLINE bool fast_scan_alone(struct mutator *m, struct fastpath *path, value *object,
					  uintptr_t white)
{
	value first = load_shared(object);

	m->work += OBJECT_WORK;
	if (likely(!is_header(first)))
		return fast_heal_alone(m, path, object + 1, white) &&
		       fast_heal_alone(m, path, object, white);
	if (type_is_raw(header_type(first)))
		return true;

	size_t length = header_length(first);

	if (length >= SHORT_OBJECT || header_type(first) >= TYPE_MANAGED ||
	    (path->scope == GC_WHOLE && anchor_of(first)))
		return false;
	m->work += OBJECT_WORK + length * WORD;
	for (; length; length--) {
		if (!fast_heal_alone(m, path, object + length, white))
			return false;
	}
	return true;
}

/* What is on the mark stack above @base was shaded in this batch. What it leaves there is marked. */
static ALWAYS_INLINE void fast_finish_batch(struct mutator *m, struct fastpath *path, size_t base)
{
	uintptr_t white = heap.condemned[path->scope];

	while (m->mark_count > base && m->work < SLICE_WORK) {
		value *entry = m->marks[--m->mark_count];

		if (unlikely(!fast_scan_alone(m, path, address_of((value)entry), white))) {
			m->marks[m->mark_count++] = entry;
			break;
		}
	}
	for (size_t i = base; path->evacuated == EVACUATED_SOME && i < m->mark_count; i++) {
		if (!((uintptr_t)m->marks[i] & IS_COPY))
			m->marks[base++] = m->marks[i];
	}
	m->mark_count = base;
}

/* True if it has done what heal() does, for any word @white that has a white bit. */
static ALWAYS_INLINE bool fast_heal(struct mutator *m, struct fastpath *path, value *slot,
				    value white, enum type types)
{
	if (path->shared && unlikely(m->shading_count > SHADING_LOCKS / 2)) {
		shading_unlock_all(m);
		path->known = 0;
	}

	size_t base = m->mark_count;
	value shaded = fast_shade(m, path, white, types);

	if (unlikely(!shaded))
		return false;
	if (!path->shared) {
		store_shared(slot, shaded);
	} else if (shaded != white) {
		fast_finish_batch(m, path, base);
		replace_shared(slot, white, shaded);
	}
	return true;
}

/* Heals @slot if it has a @white bit: by the general path, if need be. */
static ALWAYS_INLINE void scan_slot(struct mutator *m, struct fastpath *path, value *slot,
				    uintptr_t white)
{
	value v = load_shared(slot);

	if (!(v & white) || likely(fast_heal(m, path, slot, v, TYPE_MANAGED)))
		return;
	fastpath_end(m, path);
	heal(m, slot, v);
	m->work += 2 * MARK_WORK;
	*path = fastpath_begin(m, path->scope, path->evacuated, path->shared);
}
