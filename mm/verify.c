/*
 * gc_verify: checks the invariants of heap.h over the whole heap, with the world stopped.
 *
 *   - When a marking ends, no root or surviving object holds a reference of the colour
 *     that it condemned, and every other leads to an object of its kind that survives.
 *   - At a young flip, every young reference in an old object is in the remembered set.
 */
#include "mm/region.h"
#include "mm/relaxed.h"

/* An address bit that no window has. */
#define DISGUISE (1UL << 62)

static struct {
	void (*check)(value *slot);
	bool old_only;
	enum gc_scope scope; /* whose marking has ended */
	uintptr_t from, to;  /* for recolour() */
} walk;

/* Whether @object, in a current region, is one that the last whole marking has not passed over. */
static bool is_kept(const value *object)
{
	const struct region *region = region_at(offset_of(object));

	if (region_is_pinned(region))
		return pin_is_marked(pin_of(object)) && *object;
	if (region->stays || region->kind == REGION_WHITE)
		return map_test(MAP_MARKED, offset_of(object));
	return true;
}

/* ---- Visiting every slot ---- */

static void check_anchor(const value *header)
{
	uintptr_t anchor = anchor_of(*header);

	if (anchor && heap_phase() != GC_MARKING && !is_kept(black_address(anchor - LOW_WINDOW)))
		panic("gc_verify: %p is anchored to %#lx, which is white", (const void *)header,
		      anchor);
}

static void walk_words(value *word, value *end)
{
	while (word < end) {
		unsigned type = header_type(*word);

		if (tag_of(*word) != TAG_HEADER) {
			walk.check(word++);
		} else if (type < TYPE_RAW) {
			check_anchor(word++);
		} else {
			for (unsigned i = 1; i <= heap.types[type].traced; i++)
				walk.check(word + i);
			word += header_size(*word) / WORD;
		}
	}
	ASSERT(word == end);
}

/* Where the objects end in the region at @offset: some are still being filled. */
static size_t top_of(size_t offset)
{
	for_each_mutator(m) {
		const uintptr_t buffers[][2] = {
			{m->free, m->end},
			{m->managed_free, m->managed_end},
			{(uintptr_t)m->grey[GC_WHOLE].copy, (uintptr_t)m->grey[GC_WHOLE].copy_end},
			{(uintptr_t)m->grey[GC_YOUNG].copy, (uintptr_t)m->grey[GC_YOUNG].copy_end},
		};

		for (size_t i = 0; i < ARRAY_SIZE(buffers); i++) {
			if (buffers[i][1] &&
			    region_at(offset_of((void *)(buffers[i][1] - 1))) == region_at(offset))
				return offset_of((void *)buffers[i][0]);
		}
	}
	return offset + REGION_SIZE;
}

/* One that is young may be condemned and dead, with references that nothing has healed. */
static void walk_pin(struct pin *pin)
{
	struct object *object = &pin->object;
	bool young = !pin->run.start;

	if (is_kept(&object->header) && !type_is_raw(header_type(object->header)) &&
	    !(young && (walk.old_only || heap_figures.young_phase != GC_RESTING)))
		walk_words(&object->header, object->slot + pin->filled / WORD);
}

static void walk_marked(size_t offset)
{
	value *words = black_address(offset);

	for (size_t i = 0; i < MAP_WORDS; i++) {
		for (u64 bits = map_word(MAP_MARKED, offset)[i]; bits; bits &= bits - 1) {
			value *object = words + 64 * i + __builtin_ctzl(bits);

			walk_words(object, object + size_in_words(*object));
		}
	}
}

static void walk_region(const struct region *region, size_t offset)
{
	if (region->kind == REGION_RUN) {
		if (region_is_reached(region))
			walk_pin(black_address(offset));
	} else if (region->kind == REGION_CELLS) {
		for (size_t i = 0; i < region->cells.used; i++)
			walk_pin(black_address(offset + i * cell_size(region)));
	} else if (region->stays || region->kind == REGION_WHITE) {
		walk_marked(offset);
	} else if (region->kind != REGION_LOG && !young_is_condemned(region) &&
		   !(walk.old_only && region->kind == REGION_YOUNG)) {
		walk_words(black_address(offset), black_address(top_of(offset)));
	}
}

static void walk_heap(void (*check)(value *slot), bool old_only)
{
	walk.check = check;
	walk.old_only = old_only;
	for (size_t offset = 0; (offset = regions_next_current(offset)) != NO_REGION;) {
		const struct region *region = region_at(offset);

		walk_region(region, offset);
		offset += (region->kind == REGION_RUN ? region->run.count : 1) * REGION_SIZE;
	}
}

/* ---- The checks ---- */

static void check_marked(value *slot)
{
	enum gc_scope other = walk.scope == GC_WHOLE ? GC_YOUNG : GC_WHOLE;
	value v = *slot;

	if (!is_reference(v) || (phase_of(other) == GC_MARKING && (v & heap.condemned[other])))
		return;

	const value *object = black_address(offset_of(address_of(v)));
	const struct region *region = region_at(offset_of(object));

	if (!(v & (heap.black | heap.young)))
		panic("gc_verify: %p holds %#lx, which is white", (void *)slot, v);
	if (!region_is_current(offset_of(object)) || young_is_condemned(region))
		panic("gc_verify: %p holds %#lx, in a free region", (void *)slot, v);
	if (!is_kept(object))
		panic("gc_verify: %p holds %#lx, which is not marked", (void *)slot, v);
	if (is_forwarding(*object) || (tag_of(*object) == TAG_HEADER) == (tag_of(v) == TAG_PAIR))
		panic("gc_verify: %p holds %#lx, which begins with %#lx", (void *)slot, v, *object);
}

void verify_marking(enum gc_scope scope)
{
	walk.scope = scope;
	walk_heap(check_marked, false);
	grey_visit_roots(walk_words);
}

static void recolour(value *slot)
{
	if (tag_of(*slot) != TAG_FIXNUM && (*slot & walk.from))
		*slot ^= walk.from | walk.to;
}

static void recolour_remembered(uintptr_t from, uintptr_t to)
{
	walk.check = recolour;
	walk.from = from;
	walk.to = to;
	remembered_visit(walk_words);
}

static void check_not_young(value *slot)
{
	if (is_reference(*slot) && (*slot & heap.young))
		panic("gc_verify: %p holds %#lx, which is young, and is not remembered",
		      (void *)slot, *slot);
}

/* The references that are remembered are disguised for a moment. Any left are not. */
void verify_remembered(void)
{
	if (!heap.young)
		return;
	recolour_remembered(heap.young, DISGUISE);
	walk_heap(check_not_young, true);
	recolour_remembered(DISGUISE, heap.young);
}
