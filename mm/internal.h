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
	struct grey_run run; /* its @start is NULL for as long as the object is young */
	size_t filled;       /* bytes after the header */
	struct pin *next_young;
	struct object object;
};

/*
 * Each window is named by one address bit. The first two take turns for old objects.
 * The other three do for young ones: a whole flip whitens one, which is then out of
 * use until that cycle ends, and young flips go on with the other two.
 */
struct heap {
	/* Fixed at boot. */
	uintptr_t window[HEAP_WINDOWS];
	uintptr_t windows;     /* all of those bits */
	uintptr_t base;        /* any that their addresses have in common */
	uintptr_t offset_mask; /* those below */
	bool shared;           /* there is more than one CPU */
	struct gc_plan plan;
	const struct heap_client *client;
	struct region *regions; /* a table, by offset */
	struct mutator *mutators[MAX_CPUS];
	struct managed_type types[TYPE_LIMIT];

	/* Written only with the world stopped. */
	uintptr_t black, white;         /* the window of old objects, and the last one */
	uintptr_t young;                /* that of young objects, or 0 if all are born old */
	uintptr_t condemned[GC_SCOPES]; /* those that the last flip of each scope whitened */
};

extern struct heap heap;

#define for_each_mutator(m)                                                                        \
	for (struct mutator **each_ = heap.mutators, *(m);                                         \
	     each_ < heap.mutators + MAX_CPUS && ((m) = *each_); each_++)

static inline enum gc_phase phase_of(enum gc_scope scope)
{
	return load_shared(scope == GC_WHOLE ? &heap_figures.phase : &heap_figures.young_phase);
}

/* Even so, heap.young is 0 while the plan pretenures. */
static inline bool has_generations(void)
{
	return heap.plan.young_due;
}

/* Where an address in any window lies in the heap's memory. */
static inline size_t offset_of(const void *address)
{
	return (uintptr_t)address & heap.offset_mask;
}

static inline void *window_address(uintptr_t window, size_t offset)
{
	return (void *)(heap.base + window + offset);
}

static inline void *black_address(size_t offset)
{
	return window_address(heap.black, offset);
}

/* @v as a reference to an old, black object that lies in the same place. */
static inline value blackened(value v)
{
	return (v & ~heap.windows) | heap.black;
}

static inline bool is_reference(value v)
{
	return (v & heap.windows) && tag_of(v) != TAG_FIXNUM;
}

static inline struct pin *pin_of(const void *object)
{
	return container_of(object, struct pin, object);
}

/* As tag_of(word) == TAG_HEADER, in one instruction fewer. */
static inline bool is_header(value word)
{
	return tag_of(word + 1) == 0;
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

/* The size of an object whose first word is @first. Only a pair has no header. */
static inline size_t size_in_words(value first)
{
	return tag_of(first) == TAG_HEADER ? header_size(first) / WORD : 2;
}

/* Likewise its description, or NULL if it is not managed. */
static inline const struct managed_type *managed_type_of(value first)
{
	bool managed = tag_of(first) == TAG_HEADER && header_type(first) >= TYPE_MANAGED;

	return managed ? &heap.types[header_type(first)] : NULL;
}

/* The low address of the object that @header anchors, or 0. */
static inline uintptr_t anchor_of(value header)
{
	uintptr_t anchor = header >> HEADER_ANCHOR_SHIFT;

	return type_is_anchored(header_type(header)) && anchor >= LOW_WINDOW ? anchor : 0;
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
static inline size_t copy_room(const struct grey *grey)
{
	return (size_t)(grey->copy_end - grey->copy);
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
void allocation_flip(enum gc_scope scope);

/* collect.c */
void collect_while_stopped(struct mutator *m);
void windows_changed(void);
void windows_choose_young(enum gc_scope flip);

/* evacuate.c */
bool evacuation_admits(const struct region *region);
void evacuation_flip(void);
size_t evacuation_note_kept(size_t live);
void evacuation_note_managed(void);

/* grey.c */
void grey_new_buffer(struct mutator *m, enum gc_scope scope);
void grey_close_buffer(struct mutator *m, enum gc_scope scope);
size_t grey_buffers_taken(enum gc_scope scope);
void grey_push(struct mutator *m, value *start, value *end);
void grey_push_roots(enum gc_scope scope);
void grey_push_roots_again(enum gc_scope scope);
bool grey_take_roots(struct mutator *m, enum gc_scope scope);
bool grey_take(struct mutator *m, enum gc_scope scope);
bool grey_held_by(const struct mutator *m, enum gc_scope scope);
bool grey_is_shared(enum gc_scope scope);
bool grey_anywhere(enum gc_scope scope);
bool grey_hinted(enum gc_scope scope);
void grey_visit_roots(void (*visit)(value *start, value *end));

/* growth.c */
void growth_init(size_t capacity);
void growth_judge_region(struct region *region, const void *survivor);
bool growth_sweep(size_t *budget);
void growth_conclude(void);

/* identity.c */
value identity_prefix(const void *object);
void identity_moved(const void *copy);

/* nursery.c */
struct nursery_use {
	size_t bytes;
	size_t pretenured; /* bytes of old objects, which fill its measure instead */
	size_t load;       /* that its young cycle will give back, or find to be old */
	size_t copy_load;  /* of that, its regions' */
	u64 cpus;          /* a bit for each that has had a part */
};

#define SURVIVAL_UNIT 1024

void nursery_init(size_t capacity);
void nursery_note(struct mutator *m, size_t bytes, size_t load);
size_t nursery_load(void);
size_t nursery_copy_load(void);
size_t nursery_survival(void);
bool nursery_is_overrun(void);
struct nursery_use nursery_close(enum gc_scope scope);
struct nursery_use nursery_condemned(void);
void nursery_collected(size_t survivors, size_t work);

/* pace.c */
#define SLICE_WORK (20 * KIB)
#define OBJECT_WORK 24 /* what starting on an object or a run costs, besides its bytes */
void pace_init(size_t capacity);
size_t pace_old_load(size_t bytes);
size_t pace_room(void);
bool pace_has_room_to_spare(void);
bool pace_admit(struct mutator *m, size_t load);
void pace_overdraw(struct mutator *m, size_t load);
void pace_refund(size_t load);
size_t pace_reserve_evacuation(size_t wanted);
void pace_flip(enum gc_scope scope);
void pace_condemn_more(void);
void pace_slice_done(struct mutator *m, enum gc_scope scope);
void pace_finish(size_t kept_load, size_t live_load, size_t free_cells);
void pace_finish_young(size_t survivors, size_t copy_bytes);

/* pinned.c */
struct pin *pins_take_young(void);
void pins_marked(void);
void pin_free_young(struct pin *pin);
size_t pins_sweep_cells(size_t offset, size_t *budget);
bool pin_is_marked(const struct pin *pin);
bool pin_mark(struct pin *pin);

/* relaxed.c */
value relaxed_shade(struct mutator *m, value *object, enum tag tag);
value relaxed_load(struct mutator *m, value v);

/* remember.c */
void remember_words(struct mutator *m, value *start, value *end);
void remembered_flip(enum gc_scope scope);
bool remembered_pending(void);
bool remembered_scan(struct mutator *m);
void remembered_visit(void (*visit)(value *start, value *end));

/* scan.c */
void scan_slice(struct mutator *m, enum gc_scope scope);

/* scout.c */
void scout_init(void);
bool scout_begin(struct mutator *m);
bool scout_slice(struct mutator *m);
bool scout_has_work(void);
bool scout_stopped(struct mutator *m);
void scout_flip(void);
bool scouted_pending(void);
bool scouted_shade(struct mutator *m);

/* verify.c */
void verify_marking(enum gc_scope scope);
void verify_remembered(void);

/* weak.c */
void weak_note(struct mutator *m, enum gc_scope scope, void *object);
bool weak_sweep(enum gc_scope scope, size_t *budget);

/* whole.c. A sweep takes from its budget of work, and is true once the cycle has ended. */
void gc_flip(struct mutator *self);
void whole_end_marking(struct mutator *self);
bool whole_sweep(struct mutator *m, size_t budget);
void *whole_survivor(size_t offset);

/* young.c */
size_t young_take_region(struct mutator *m, unsigned kind);
void young_drop_nursery(void);
void gc_young_flip(void);
void young_condemn_more(void);
void young_end_marking(void);
bool young_sweep(struct mutator *m, size_t budget);
void *young_survivor(size_t offset);
bool young_is_condemned(const struct region *region);

static inline bool spend(size_t *budget, size_t work)
{
	bool any = *budget;

	*budget = excess(*budget, work);
	return any;
}
