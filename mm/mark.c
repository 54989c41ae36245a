/*
 * Marking in place. The CPU that sets an object's bit pushes it on a small stack of
 * its own. What overflows, or is offered to other CPUs, is *spilled*: it gets a bit
 * in another map, and its region goes in a list. So marking needs no memory, however
 * deep the heap is and however full.
 */
#include "mm/mark.h"

#include <string.h>

#include "mm/shade.h"

#define SPILL_WORK 30

static value *stacks[MAX_CPUS][MARK_STACK];

static struct {
	struct lock lock; /* guards the list and MAP_GREY; no other is taken under it */
	u32 first;
} spilled CACHE_ALIGNED;

void marks_attach(struct mutator *m)
{
	m->marks = stacks[m->index];
}

void marks_flush_tally(struct mutator *m)
{
	u32 *live = &heap.regions[m->tally_region].live;

	if (!heap.shared)
		*live += m->tally;
	else if (m->tally)
		add_shared(live, m->tally);
	m->tally = 0;
}

void marks_spill(struct mutator *m, size_t count)
{
	if (!count)
		return;
	lock_acquire(&spilled.lock);
	for (size_t i = 0; i < count; i++) {
		size_t offset = offset_of(m->marks[i]);
		struct region *region = region_at(offset);

		*map_word(MAP_GREY, offset) |= map_bit(offset);
		if (!region->spilled) {
			region->spilled = true;
			region->next = spilled.first;
			store_shared(&spilled.first, (u32)(offset / REGION_SIZE));
		}
	}
	lock_release(&spilled.lock);
	m->mark_count -= count;
	memmove(m->marks, m->marks + count, m->mark_count * sizeof(*m->marks));
	m->work += count * SPILL_WORK;
}

bool marks_are_spilled(void)
{
	return load_shared(&spilled.first);
}

/* Half fills an empty stack from one region. True if that leaves it none. */
static bool unspill(struct mutator *m, size_t offset)
{
	u64 *map = map_word(MAP_GREY, offset);
	value *words = black_address(offset);

	for (size_t i = 0; i < MAP_WORDS; i++) {
		if (m->mark_count >= MARK_STACK / 2)
			return false;
		for (; map[i]; map[i] &= map[i] - 1)
			m->marks[m->mark_count++] = words + 64 * i + __builtin_ctzl(map[i]);
	}
	return true;
}

/* False if there was nothing to take. */
bool marks_take(struct mutator *m)
{
	if (!marks_are_spilled())
		return false;
	store_shared(&m->grey[GC_WHOLE].held, true);
	lock_acquire(&spilled.lock);

	struct region *region = &heap.regions[spilled.first];

	if (spilled.first && unspill(m, region_offset(region))) {
		region->spilled = false;
		store_shared(&spilled.first, region->next);
	}
	lock_release(&spilled.lock);
	m->work += 8 * (MAP_WORDS + m->mark_count);
	return true;
}

/* True for the one caller that marks it. Nobody sees it marked before its links are reset. */
static bool mark_object(value *object, const struct managed_type *managed)
{
	size_t offset = offset_of(object);

	inject_delay();
	shading_lock(object);

	bool first = !map_test(MAP_MARKED, offset);

	if (first && managed)
		reset_links(object, managed);
	bit_set(map_word(MAP_MARKED, offset), map_bit(offset));
	shading_unlock(object);
	return first;
}

value mark_in_place(struct mutator *m, value white)
{
	value black = blackened(white), *object = address_of(black), instead;
	size_t offset = offset_of(object);

	if (map_test(MAP_MARKED, offset)) {
		shading_await(object);
		return black;
	}

	/* Another CPU may mark it at any moment, and a process then change it. */
	value first = load_shared(object);
	const struct managed_type *managed = managed_type_of(first);

	if (managed && managed->shortcut && managed->shortcut(object, &instead) &&
	    !(instead & heap.young))
		return is_white(m, instead) ? shade(m, instead) : instead;
	if (!mark_object(object, managed))
		return black;
	mark_tally(m, offset, size_in_words(first) * WORD);
	m->work += MARK_WORK;
	if (tag_of(first) == TAG_HEADER && type_is_raw(header_type(first)))
		return black;
	if (!shade_if_urgent(m, object))
		mark_push(m, object);
	return black;
}
