/* New small objects, all black, from a CPU's own buffers. */
#include "mm/region.h"
#include "mm/relaxed.h"

static uintptr_t new_buffer(struct mutator *m)
{
	if (heap_in_white(m))
		return (uintptr_t)window_address(heap.white, region_take(REGION_WHITE, 0));
	if (heap.young)
		return (uintptr_t)window_address(heap.young, young_take_region(m, REGION_YOUNG));
	if (has_generations())
		nursery_note(m, REGION_SIZE, 0);
	return (uintptr_t)black_address(region_take(REGION_FRESH, heap.client->owner(m)));
}

/* Moves m->limit to @stride past the next @bytes, or as far as the buffer goes. */
void allocation_extend(struct mutator *m, size_t bytes, size_t stride)
{
	ASSERT(bytes <= REGION_SIZE - KIB);
	m->granted -= m->limit - m->free;
	if (m->free + bytes > m->end) {
		put_filler((void *)m->free, (void *)m->end);
		m->free = new_buffer(m);
		m->end = m->free + REGION_SIZE;
	}
	m->limit = min(m->end, m->free + bytes + stride);
	m->granted += m->limit - m->free;
}

/* Passes the spent objects of one type from @object on. It is before @end. */
static value *pass_spent(value *object, const value *end)
{
	value header = load_shared(object);
	const struct managed_type *type = managed_type_of(header);
	size_t words = size_in_words(header), at = type->spent_at;
	u8 spent = type->spent;

	while (at && object < end && load_shared(object) == header &&
	       load_shared((u8 *)object + at) == spent)
		object += words;
	return object;
}

/*
 * Managed objects are filled in with no barrier, so the new ones are remembered whole. Most
 * are processes that have already finished, and those are left out.
 */
static void remember_managed(struct mutator *m)
{
	value *object = (value *)m->managed_logged, *end = (value *)m->managed_free;

	m->managed_logged = m->managed_free;
	while (heap.young && object < end) {
		value *start = object, *next = end;

		while (object < end && (next = pass_spent(object, end)) == object)
			object += size_in_words(load_shared(object));
		if (start < object)
			remember_words(m, start, object);
		object = object < end ? next : end;
	}
}

static void close_managed(struct mutator *m)
{
	put_filler((void *)m->managed_free, (void *)m->managed_end);
	m->managed_free = m->managed_end = m->managed_logged = 0;
}

/* With no nursery there are only whole flips, and any object will do. */
void *heap_refill_managed(struct mutator *m, size_t bytes)
{
	if (!has_generations())
		return heap_allocate(m, bytes);
	remember_managed(m);
	close_managed(m);

	size_t load = pace_old_load(REGION_SIZE);
	void *object = black_address(region_take(REGION_MANAGED, heap.client->owner(m)));

	pace_overdraw(m, pace_admit(m, load) ? 0 : load);
	nursery_note(m, REGION_SIZE, 0);
	evacuation_note_managed();
	m->granted += REGION_SIZE;
	m->managed_logged = (uintptr_t)object;
	m->managed_free = m->managed_logged + bytes;
	m->managed_end = m->managed_logged + REGION_SIZE;
	return object;
}

/* The buffers are about to be white. They are closed, so that their objects can be walked. */
void allocation_flip(enum gc_scope scope)
{
	for_each_mutator(m) {
		m->granted -= m->limit - m->free;
		put_filler((void *)m->free, (void *)m->end);
		put_filler((void *)blackened(m->other_free), (void *)blackened(m->other_end));
		put_filler(m->moved, m->moved_end);
		m->moved = m->moved_end = NULL;
		m->free = m->limit = m->end = m->other_free = m->other_end = 0;
		if (scope == GC_YOUNG)
			remember_managed(m);
		else
			close_managed(m);
	}
}
