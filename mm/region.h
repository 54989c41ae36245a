/*
 * The heap's memory, in regions. Those in use at a whole flip are *condemned*, and
 * those taken since are *current*. A condemned region whose objects stay where they
 * are becomes current too; the rest are free once the cycle has ended.
 */
#pragma once

#include "mm/internal.h"

#define NO_REGION SIZE_MAX

/* Pinned objects up to this size share regions with others of their size. */
#define CELL_MAX (REGION_SIZE / 2)
#define PIN_ALIGNMENT 16

/* Each object in a white region may need a grey record too. */
#define WHITE_REGION_LOAD (3 * heap_small_load(REGION_SIZE))

enum region_kind {
	/* Small objects, one after another. */
	REGION_YOUNG,   /* made by processes, in the nursery */
	REGION_FRESH,   /* made by processes, while there is none */
	REGION_MANAGED, /* made by heap_allocate_managed(), under a plan that has one */
	REGION_COPIES,  /* copied by the collector */
	REGION_WHITE,   /* made or moved by white processes */

	REGION_LOG, /* remembered slots */

	/* Pinned objects. */
	REGION_CELLS, /* several, of one size; a free cell has 0 for its header */
	REGION_RUN,   /* one, which may run on. The regions that follow have no records */
};

/* Bitmaps with a bit for each word of the heap. */
enum word_map {
	MAP_IDENTITY_TAKEN,
	MAP_IDENTITY_PREFIXED,
	MAP_MARKED, /* of objects that are shaded where they lie */
	MAP_GREY,   /* of those that no mark stack has room for; or that scouting has seen */
	WORD_MAPS,
};

#define MAP_WORDS (REGION_SIZE / WORD / 64) /* in each map, for each region */

struct __attribute__((aligned(32))) region {
	u32 cycle; /* the last whole one in which it was taken, or reached by marking */
	u8 kind;
	bool stays;          /* in that cycle; then MAP_MARKED tells which objects are live */
	bool has_identities; /* its part of their two maps has been cleared, and is in use */
	bool spilled;        /* it is in the list of those that have some of MAP_GREY set */
	u32 next;            /* in that list, the nursery, or a size class; 0 ends each */
	u32 scouted;         /* the cycle for which MAP_GREY has been cleared for scouting */
	u32 owner, serial;   /* for growth.c: who took it, until it has been judged, and when */
	union {
		struct {
			u32 live;            /* bytes of small objects, when last measured */
			struct lock shading; /* see shade.h */
			u8 window;           /* for a debugger: the address bit of young ones */
		};
		struct {
			u32 count;  /* regions */
			u32 mapped; /* of them so far, if it is scattered */
		} run;
		struct {
			u8 size_class, placement;
			u16 used;   /* those from here on have never been */
			u16 cursor; /* none before this is free */
			u16 listed; /* the cycle in which it joined its size class's list, or 0 */
		} cells;
	};
};

/* Regions are numbered by their offset. */
struct region_layout {
	size_t first, first_small; /* the regions between are for low objects alone */
	size_t count;              /* those that have memory */
	size_t first_spare, limit; /* those that are only addresses: see scatter.c */
	size_t maps;               /* the offset of the word maps */
};

extern struct region_layout region_layout;

/* Returns the bytes that objects may occupy. */
size_t regions_init(struct machine_heap memory);

/* Memory that is set aside for a table by regions_init(): two words for each region. */
void *regions_spare_table(void);

/* These return the offset of the first byte. Pacing sees to it that the first cannot fail. */
size_t region_take(enum region_kind kind, u32 owner);
size_t region_take_nearby(unsigned cpu, enum region_kind kind, u32 owner);
size_t region_take_pinned(enum region_kind kind, size_t count, enum placement where, u32 owner);

/* Frees regions that are current and not condemned. */
void regions_release(size_t offset, size_t count);

/* A region to lie behind a spare one. It is neither current nor condemned until it is returned. */
size_t region_borrow(void);
void region_return(size_t offset);

/* Keeps condemned regions from being used again until the next cycle has ended. */
void regions_quarantine(size_t offset, size_t count);

/* Settles whether a condemned region stays. True for the one caller that did. */
bool region_reach(size_t offset);

bool region_is_current(size_t offset);
bool region_is_condemned(size_t offset);

/* The first condemned region from @offset on, or NO_REGION; and likewise the first current one. */
size_t regions_next_condemned(size_t offset);
size_t regions_next_current(size_t offset);

void regions_flip(void);
bool regions_release_condemned(size_t *budget);

/* It goes up by one for each region that is taken. */
u32 regions_serial(void);

static inline struct region *region_at(size_t offset)
{
	return &heap.regions[offset / REGION_SIZE];
}

static inline size_t region_offset(const struct region *region)
{
	return (size_t)(region - heap.regions) * REGION_SIZE;
}

static inline bool region_is_pinned(const struct region *region)
{
	return load_shared(&region->kind) >= REGION_CELLS;
}

static inline bool region_is_reached(const struct region *region)
{
	return load_shared(&region->cycle) == (u32)heap_figures.flips;
}

/* A region's maps lie together. The low window is not used, for it may not reach them. */
static inline u64 *map_word(enum word_map map, size_t offset)
{
	u64 *maps = black_address(region_layout.maps);

	return maps + (offset / REGION_SIZE * WORD_MAPS + map) * MAP_WORDS +
	       offset / WORD / 64 % MAP_WORDS;
}

static inline u64 map_bit(size_t offset)
{
	return 1UL << offset / WORD % 64;
}

static inline bool map_test(enum word_map map, size_t offset)
{
	return load_shared(map_word(map, offset)) & map_bit(offset);
}

/* For a @word that no other CPU is changing. True if this changes the bit. */
static inline bool bit_set(u64 *word, u64 bit)
{
	u64 old = load_shared(word);

	if (old & bit)
		return false;
	store_shared(word, old | bit);
	return true;
}

/* True for the one caller that changes the bit. */
static inline bool map_set(enum word_map map, size_t offset)
{
	u64 *word = map_word(map, offset), bit = map_bit(offset);

	if (!heap.shared)
		return bit_set(word, bit);
	return !(load_shared(word) & bit) &&
	       !(__atomic_fetch_or(word, bit, __ATOMIC_SEQ_CST) & bit);
}

/* All of the bits for the region that holds @offset. */
void map_clear(enum word_map map, size_t offset);

void region_prepare_identities(size_t offset);

/* Whether heap_identity() has been asked of @object. */
static inline bool identity_taken(const void *object)
{
	return unlikely(load_shared(&region_at(offset_of(object))->has_identities)) &&
	       map_test(MAP_IDENTITY_TAKEN, offset_of(object));
}

/* pinned.c */
size_t cell_size(const struct region *region);

/* scatter.c */
static inline bool is_scattered(size_t offset)
{
	return offset / REGION_SIZE >= region_layout.first_spare;
}

void scatter_map(size_t offset, size_t bytes);
bool scatter_sweep(size_t offset, size_t *budget);
