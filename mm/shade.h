/*
 * Shading: turning a white object grey, by copying it or by marking it where it lies.
 *
 * A small object is forwarded or marked under its region's *shading lock*. Until that is
 * released its holder may go on using the object as its own. So whoever finds it already
 * shaded waits for the lock to be free. No holder ever waits, or takes another kind of lock.
 */
#pragma once

#include "mm/region.h"

/* The grey or black object that @white stands for. */
value shade(struct mutator *m, value white);
void heal_young_plain(struct mutator *m, value *slot, value white);
void shade_pinned(struct mutator *m, struct object *object, enum gc_scope scope);

/* ---- For the files that shade ---- */

static inline void shading_lock(const void *object)
{
	if (heap.shared)
		lock_acquire(&region_at(offset_of(object))->shading);
}

static inline void shading_unlock(const void *object)
{
	if (heap.shared)
		lock_release(&region_at(offset_of(object))->shading);
}

/* For one that has been seen to be forwarded or marked. */
static inline void shading_await(const void *object)
{
	const struct lock *lock = &region_at(offset_of(object))->shading;

	for (unsigned turns = 0; heap.shared && unlikely(load_shared(&lock->held)); turns++)
		machine_relax(turns);
}

/* Until shading_unlock_all(). False if another CPU has it, or this one has too many. */
static inline bool shading_keep_lock(struct mutator *m, struct region *region)
{
	for (size_t i = m->shading_count; i--;) {
		if (m->shading[i] == &region->shading)
			return true;
	}
	if (m->shading_count == SHADING_LOCKS || !lock_try(&region->shading))
		return false;
	m->shading[m->shading_count++] = &region->shading;
	return true;
}

static inline void shading_unlock_all(struct mutator *m)
{
	while (m->shading_count)
		lock_release(m->shading[--m->shading_count]);
}

/* Makes @copy that of the object at @from, which began with @first. Gives the one that it has. */
static inline value *forward(value *from, value first, value *copy)
{
	inject_delay();
	shading_lock(from);

	value now = load_shared(from);

	if (likely(now == first))
		store_shared(from, forwarding_to(copy));
	shading_unlock(from);
	return likely(now == first) ? copy : forwarded_to(now);
}

bool shade_if_urgent(struct mutator *m, value *object);

/*
 * A store to a copy that no other CPU can see yet. It has a name so that ThreadSanitizer can
 * be told of these stores alone, and still check the rest of copying: see tests/host/tsan.c.
 */
static inline void fill_copy(value *word, value v)
{
	*word = v;
}

/* @first is the first word of @from, which may by now have been forwarded. */
static inline void copy_object(value *copy, value *from, value first, size_t words)
{
	fill_copy(copy, first);
	for (size_t i = 1; i < words; i++)
		fill_copy(&copy[i], load_shared(&from[i]));
}

void copy_identity(value *copy, const value *from);
void reset_links(void *object, const struct managed_type *type);

/*
 * Shades the @white that was read from @slot, and puts the result there. If the
 * slot has changed meanwhile, a process stored to it or another CPU healed it;
 * either way it is no longer white, and must be left as it is. The result is never
 * young, so the slot need not be remembered.
 */
static inline value heal(struct mutator *m, value *slot, value white)
{
	value shaded = shade(m, white);

	replace_word(slot, white, shaded);
	return shaded;
}
