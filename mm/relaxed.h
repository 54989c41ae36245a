/*
 * gc=relaxed: white processes go on running (Baker and Hewitt, end of section 2).
 *
 * A white process must not make what it touches survive, yet every object needs
 * one address that all agree on. So colour is parted from place. What a white
 * process makes or reads is put in a *white region* of the new semispace, where it
 * stays white until the collector reaches it and shades it where it lies.
 *
 * While a CPU runs a white process it sees every object through the old window,
 * so that whatever it stores is a white reference, to be healed if it is ever
 * scanned. Every load takes the barrier's slow path, and every store must ask.
 */
#pragma once

#include "mm/heap.h"

static inline bool heap_in_white(const struct mutator *m)
{
	return !m->black;
}

/* Whether there is a marking under way, with room for what white processes make. */
bool heap_white_may_run(void);

/* Between these two, heap_load() and heap_allocate() leave white things white. */
void heap_begin_white(struct mutator *m);
void heap_end_white(struct mutator *m);

/* Gives the lasting address of the white object at @object, or NULL if it has been shaded. */
void *heap_hold_white(struct mutator *m, const void *object);

/* Whether @object lies in a white region, and has not been shaded. */
bool heap_is_still_white(const void *object);

/* Whether the white process may make one store to @object. If not, it must be suspended. */
bool heap_white_may_store(struct mutator *m, value object);
