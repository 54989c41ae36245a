/*
 * Blackening: Cheney's scan, a word at a time. A run of objects needs no
 * parsing, because only headers carry TAG_HEADER, so a slice can stop at any
 * word, even in the middle of a huge vector.
 */
#include "mm/fastpath.h"

/* What a client's blacken() is taken to cost. */
#define HOOK_WORK 400

/* The most words that are scanned without looking at how much of the slice is left. */
#define STRETCH 192

static ALWAYS_INLINE void heal_if_white(struct mutator *m, value *slot)
{
	value v = load_shared(slot);

	if (is_white(m, v))
		heal(m, slot, v);
}

static void blacken_managed(struct mutator *m, enum gc_scope scope, struct object *object,
			    unsigned type)
{
	const struct managed_type *managed = &heap.types[type];

	for (unsigned i = 0; i < managed->traced; i++)
		heal_if_white(m, &object->slot[i]);
	if (type == TYPE_WEAK) {
		weak_note(m, scope, object);
	} else if (managed->blacken && scope == GC_WHOLE) {
		managed->blacken(m, object);
		m->work += HOOK_WORK;
	}
}

static void blacken_urgent(struct mutator *m)
{
	struct object *object = m->urgent;
	unsigned type = header_type(object->header);
	value *link = (value *)object + heap.types[type].reset_from / WORD;

	m->urgent = (struct object *)*link;
	*link = 0;
	blacken_managed(m, GC_WHOLE, object, type);
}

/* Deals with the @header at @word, and returns the next word to scan. */
static value *scan_header(struct mutator *m, enum gc_scope scope, value *word, value header)
{
	unsigned type = header_type(header);

	if (type < TYPE_RAW) {
		if (scope == GC_WHOLE && anchor_of(header))
			heap_from_low_address(m, anchor_of(header));
		return word + 1;
	}
	if (type >= TYPE_MANAGED && (scope == GC_YOUNG || !heap.types[type].urgent))
		blacken_managed(m, scope, (struct object *)word, type);
	return word + header_size(header) / WORD;
}

/*
 * What blacken_managed() does in a young cycle, which resets no links and takes no shortcut from
 * such a slot. After a failure, that passes over what has been healed.
 */
static ALWAYS_INLINE bool trace_managed_fast(struct mutator *m, struct fastpath *path,
					     value *object, unsigned type, uintptr_t white)
{
	for (value *slot = object + heap.types[type].traced; slot > object; slot--) {
		value v = load_shared(slot);

		if (unlikely(v & white) && !fast_heal(m, path, slot, v, TYPE_LIMIT))
			return false;
	}
	return type != TYPE_WEAK;
}

/* Gives the next word to scan, or NULL if the @word that holds @v needs the general path. */
static ALWAYS_INLINE value *scan_word_fast(struct mutator *m, struct fastpath *path, value *word,
					   value v, uintptr_t white)
{
	if (v & white) {
		if (likely(fast_heal(m, path, word, v, TYPE_MANAGED)))
			return word + 1;
		if (!is_header(v))
			return NULL;
	} else if (likely(!is_header(v))) {
		return word + 1;
	}
	if (header_type(v) < TYPE_RAW)
		return path->scope == GC_WHOLE && anchor_of(v) ? NULL : word + 1;
	if (header_type(v) >= TYPE_MANAGED &&
	    (path->scope == GC_WHOLE || !trace_managed_fast(m, path, word, header_type(v), white)))
		return NULL;
	return word + header_size(v) / WORD;
}

/*
 * Stops at the first word that needs the general path, or at the end of the run, or once it has
 * reached @limit. If the run is of this CPU's latest copies it goes on into the new ones, as a
 * list needs.
 */
static ALWAYS_INLINE value *scan_fast(struct mutator *m, struct fastpath path, value *word,
				      const value *limit)
{
	struct grey *grey = &m->grey[path.scope];
	uintptr_t white = heap.condemned[path.scope];

	if (grey->to == grey->scan) {
		for (value *next; word < limit && word < path.copy; word = next) {
			if (!(next = scan_word_fast(m, &path, word, load_shared(word), white)))
				break;
		}
		grey->to = grey->scan = path.copy;
	} else {
		limit = limit < grey->to ? limit : grey->to;
		for (value *next; word < limit; word = next) {
			if (!(next = scan_word_fast(m, &path, word, load_shared(word), white)))
				break;
		}
	}
	fastpath_end(m, &path);
	return word;
}

static ALWAYS_INLINE value *scan_fast_as(struct mutator *m, enum gc_scope scope,
					 enum evacuated evacuated, value *word, const value *limit)
{
	return heap.shared ? scan_fast(m, fastpath_begin(m, scope, evacuated, true), word, limit)
			   : scan_fast(m, fastpath_begin(m, scope, evacuated, false), word, limit);
}

/* These are functions of their own so that each has all of the registers. */

static __attribute__((noinline)) value *scan_fast_young(struct mutator *m, value *word,
							const value *limit)
{
	return scan_fast_as(m, GC_YOUNG, EVACUATED_ALL, word, limit);
}

static __attribute__((noinline)) value *scan_fast_whole(struct mutator *m, value *word,
							const value *limit)
{
	if (heap.plan.stays)
		return scan_fast_as(m, GC_WHOLE, EVACUATED_SOME, word, limit);
	if (heap.plan.white_processes == WHITE_RUN)
		return scan_fast_as(m, GC_WHOLE, EVACUATED_CONDEMNED, word, limit);
	return scan_fast_as(m, GC_WHOLE, EVACUATED_ALL, word, limit);
}

/* Scans from @from towards @to, until the slice is spent or something urgent turns up. */
static ALWAYS_INLINE void scan_words(struct mutator *m, enum gc_scope scope)
{
	struct grey *grey = &m->grey[scope];
	value *word = grey->from, *end = word + STRETCH;

	do {
		word = scope == GC_YOUNG ? scan_fast_young(m, word, end)
					 : scan_fast_whole(m, word, end);
		if (word >= end || word == grey->to)
			break;

		value v = load_shared(word);

		if (tag_of(v) == TAG_HEADER)
			word = scan_header(m, scope, word, v);
		else if (!(v & heap.condemned[scope]) || tag_of(v) == TAG_FIXNUM)
			word++;
		else if (scope == GC_YOUNG)
			heal_young_plain(m, word++, v);
		else
			heal(m, word++, v);
		m->work += 2 * OBJECT_WORK;
	} while (word < end && word < grey->to && m->work < SLICE_WORK &&
		 !(scope == GC_WHOLE && m->urgent));
	m->work += min((size_t)(word - grey->from), STRETCH) * WORD;
	grey->from = word;
}

/* Takes objects off the mark stack. The last slot is pushed first, so a list needs no depth. */
static ALWAYS_INLINE void scan_marked(struct mutator *m, bool shared)
{
	struct fastpath path = fastpath_begin(m, GC_WHOLE, EVACUATED_SOME, shared);
	uintptr_t white = heap.condemned[GC_WHOLE];

	do {
		value *object = m->marks[--m->mark_count], first = load_shared(object);

		m->work += OBJECT_WORK;
		if (likely(!is_header(first))) {
			scan_slot(m, &path, object + 1, white);
			scan_slot(m, &path, object, white);
			continue;
		}

		size_t words = size_in_words(first);

		if (words > SHORT_OBJECT || header_type(first) >= TYPE_ANCHORED) {
			m->grey[GC_WHOLE].from = object;
			m->grey[GC_WHOLE].to = object + words;
			break;
		}
		m->work += words * WORD;
		while (--words)
			scan_slot(m, &path, object + words, white);
	} while (m->mark_count && m->work < SLICE_WORK && !m->urgent);
	fastpath_end(m, &path);
}

static __attribute__((noinline)) void scan_mark_stack(struct mutator *m)
{
	if (heap.shared)
		scan_marked(m, true);
	else
		scan_marked(m, false);
}

static bool take_copies(struct grey *grey)
{
	grey->from = grey->scan;
	grey->to = grey->scan = grey->copy;
	return grey->from < grey->to;
}

/* Processes come first, then the roots, and then the processes that scouting has found. */
static void scan_whole(struct mutator *m)
{
	struct grey *grey = &m->grey[GC_WHOLE];

	for (; m->work < SLICE_WORK; m->work += OBJECT_WORK) {
		if (m->urgent)
			blacken_urgent(m);
		else if (grey->from < grey->to)
			scan_words(m, GC_WHOLE);
		else if (grey_take_roots(m, GC_WHOLE) || scouted_shade(m) || take_copies(grey))
			continue;
		else if (m->mark_count)
			scan_mark_stack(m);
		else if (!grey_take(m, GC_WHOLE) && !marks_take(m))
			return;
	}
}

static void scan_young(struct mutator *m)
{
	struct grey *grey = &m->grey[GC_YOUNG];

	for (; m->work < SLICE_WORK; m->work += OBJECT_WORK) {
		if (grey->from < grey->to)
			scan_words(m, GC_YOUNG);
		else if (!take_copies(grey) && !grey_take_roots(m, GC_YOUNG) &&
			 !remembered_scan(m) && !grey_take(m, GC_YOUNG))
			return;
	}
}

/* Until m->work reaches SLICE_WORK, or this CPU finds no more. */
void scan_slice(struct mutator *m, enum gc_scope scope)
{
	if (scope == GC_WHOLE)
		scan_whole(m);
	else
		scan_young(m);
}
