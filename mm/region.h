/*
 * The heap's memory, in regions. A semispace is a set of regions, and a region
 * is free when it is in neither. One that holds a surviving pinned object is in
 * both, until the cycle ends.
 */
#pragma once

#include "mm/internal.h"

#define REGION_SIZE (32 * KIB)
#define NO_REGION SIZE_MAX

/* Pinned objects up to this size share regions, which live as long as any object in them. */
#define SHARED_PIN_MAX (REGION_SIZE / 2)
#define PIN_ALIGNMENT 16

/* Each object in a white region may need a grey record too. */
#define WHITE_REGION_LOAD (3 * heap_small_load(REGION_SIZE))

enum region_kind {
	REGION_FRESH,  /* small objects, made by processes */
	REGION_COPIES, /* small objects, copied by the collector */
	REGION_WHITE,  /* small objects, made or moved by white processes */
	REGION_PINNED, /* pinned objects, one after another; the last may run on */
};

/* Bitmaps with a bit for each word of the heap. */
enum word_map {
	MAP_IDENTITY_TAKEN,
	MAP_IDENTITY_PREFIXED,
	MAP_SHADED, /* in a white region */
	WORD_MAPS,
};

struct __attribute__((aligned(4))) region {
	u8 kind;
	u8 cycle;      /* the low byte of the one in which it was taken */
	bool has_maps; /* its part of the word maps has been cleared, and is in use */
};

/* The new semispace, in regions. */
struct census {
	size_t fresh, copies;
	size_t pinned; /* all of them */
	size_t kept;   /* the pinned ones that came over from the old semispace */
};

/* Returns the bytes that objects may occupy. */
size_t regions_init(size_t size);

/* These return the offset of the first byte. Pacing sees to it that the first cannot fail. */
size_t region_take(enum region_kind kind);
size_t region_take_pinned(size_t count, enum placement where);

/* Adds the regions of a pinned object to the new semispace. */
void region_keep(size_t offset, size_t bytes);
bool region_is_new(size_t offset);

void regions_flip(void);
void regions_release_old(void);
struct census regions_census(void);

/* For walking the heap: no region at or above this offset has been used. */
size_t regions_end(void);

static inline struct region *region_at(size_t offset)
{
	return &heap.regions[offset / REGION_SIZE];
}

bool word_map_test(enum word_map map, size_t offset);

/* Returns whether the bit was set before. */
bool word_map_set(enum word_map map, size_t offset);

/* Whether heap_identity() has been asked of @object. */
static inline bool identity_taken(const void *object)
{
	return unlikely(load_shared(&region_at(offset_of(object))->has_maps)) &&
	       word_map_test(MAP_IDENTITY_TAKEN, offset_of(object));
}
