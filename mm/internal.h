/* What the files of mm share. */
#pragma once

#include "mm/collector.h"

/* Words that may still point at white objects. It begins at an object or within a vector. */
struct grey_run {
	struct grey_run *next;
	value *start, *end;
};

/* What precedes a pinned object. Its size puts the object's contents on a 16-byte boundary. */
struct pin {
	struct grey_run run;
	size_t filled; /* bytes after the header */
	u64 cycle;     /* the last in which it was made or shaded; raw objects do not keep it up */
	struct object object;
};

struct heap {
	/* Written only with the world stopped. */
	uintptr_t black, white; /* the windows of the new semispace and the old */
	bool shared;            /* there is more than one CPU */
	const struct heap_client *client;
	struct region *regions; /* a table, by offset */
	struct mutator *mutators[MAX_CPUS];
	struct managed_type types[TYPE_LIMIT];
};

extern struct heap heap;

#define for_each_mutator(m)                                                                        \
	for (struct mutator **each_ = heap.mutators, *(m);                                         \
	     each_ < heap.mutators + MAX_CPUS && ((m) = *each_); each_++)

/* Where an address in either window lies in the heap's memory. */
static inline size_t offset_of(const void *address)
{
	return (uintptr_t)address & ~(heap.black | heap.white);
}

static inline void *black_address(size_t offset)
{
	return (void *)(heap.black + offset);
}

static inline struct pin *pin_of(const void *object)
{
	return container_of(object, struct pin, object);
}

static inline bool is_forwarding(value word)
{
	return (word & (HEADER_FORWARDED | TAG_MASK)) == (HEADER_FORWARDED | TAG_HEADER);
}

static inline value forwarding_to(const void *copy)
{
	return tagged(copy, TAG_HEADER) | HEADER_FORWARDED;
}

static inline void *forwarded_to(value word)
{
	return address_of(word & ~HEADER_FORWARDED);
}

/* Compare and swap, but for the price of a store when no other CPU could interfere. */
static inline bool replace_word(value *word, value old, value new)
{
	if (heap.shared)
		return replace_shared(word, old, new);
	*word = new;
	return true;
}

/* In words. */
static inline size_t copy_room(const struct mutator *m)
{
	return (size_t)(m->copy_end - m->copy);
}

/* Makes unused words read as one object. */
static inline void put_filler(void *start, const void *end)
{
	size_t bytes = (size_t)((const char *)end - (char *)start);

	if (bytes)
		*(value *)start = make_header(TYPE_FILLER, bytes - WORD);
}

/* allocate.c */
void allocation_extend(struct mutator *m, size_t bytes, size_t stride);
void allocation_flip(void);
size_t pinned_size(value header);

/* collect.c */
void gc_flip(struct mutator *self);
void collect_while_stopped(struct mutator *m);

/* grey.c */
void grey_new_buffer(struct mutator *m);
void grey_close_buffer(struct mutator *m);
void grey_push(struct mutator *m, value *start, value *end);
void grey_push_roots(void);
bool grey_take(struct mutator *m);
bool grey_held_by(const struct mutator *m);
bool grey_anywhere(void);
bool grey_hinted(void);
void grey_visit_roots(void (*visit)(value *start, value *end));

/* identity.c */
value identity_prefix(const void *object);
void identity_moved(const void *copy);

/* pace.c */
#define SLICE_WORK (20 * KIB)
#define OBJECT_WORK 24 /* what starting on an object or a run costs, besides its bytes */
void pace_init(size_t capacity);
void pace_flip(void);
void pace_slice_done(struct mutator *m);
void pace_finish(size_t live_load);
bool pace_admit(struct mutator *m, size_t load);
bool pace_has_room_to_spare(void);
void pace_overdraw(struct mutator *m, size_t load);
void pace_refund(size_t load);

/* relaxed.c */
value relaxed_shade(struct mutator *m, value *object, enum tag tag);
value relaxed_load(struct mutator *m, value v);
size_t relaxed_words(const value *object);

/* scan.c */
void scan_slice(struct mutator *m);

/* verify.c */
void verify_heap(void);

/* weak.c */
void weak_init(void);
bool weak_sweep(void);
