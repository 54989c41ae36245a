/*
 * The remembered set: the slots of old objects that have been given a young value
 * since the last flip. They are the roots of a young cycle.
 *
 * Each CPU appends to a log of its own, with no atomic operation. The log is made of
 * nursery regions, so a program that only stores brings on a young cycle too. A slot
 * may be there more than once, and may no longer hold anything young.
 *
 * A whole flip drops the set, since it makes every object old.
 */
#include <string.h>

#include "mm/fastpath.h"

/* An entry with this bit begins a range of objects, or of slots, and the next ends it. */
#define RANGE 1

#define ENTRY_WORK 24

/* The slots lie anywhere, so each is fetched so many entries before its turn. */
#define LOOK_AHEAD 8

/* One region of a log. */
struct log {
	struct log *next;
	value **start, **end; /* the entries that have yet to be scanned */
	value *entries[];
};

static struct {
	struct lock lock; /* guards @full */
	struct log *full;
	struct lock scanning; /* guards @pending; taken before any other */
	struct log *pending;  /* from before the young flip */
} remembered CACHE_ALIGNED;

static void close_log(struct mutator *m)
{
	if (!m->log)
		return;

	struct log *log = (struct log *)((uintptr_t)m->log_end - REGION_SIZE);

	log->start = log->entries;
	log->end = m->log;
	lock_acquire(&remembered.lock);
	log->next = remembered.full;
	remembered.full = log;
	lock_release(&remembered.lock);
	m->log = m->log_end = NULL;
}

static void make_room(struct mutator *m, size_t entries)
{
	if (likely((size_t)(m->log_end - m->log) >= entries))
		return;
	close_log(m);

	struct log *log = black_address(young_take_region(m, REGION_LOG));

	pace_overdraw(m, heap_small_load(REGION_SIZE));
	m->log = log->entries;
	m->log_end = (value **)((uintptr_t)log + REGION_SIZE);
}

/* stubs.asm does the same, while there is room. */
void heap_remember(struct mutator *m, value *slot)
{
	make_room(m, 1);
	*m->log++ = m->recent[(uintptr_t)slot / WORD % RECENT_SLOTS] = slot;
}

void remember_words(struct mutator *m, value *start, value *end)
{
	make_room(m, 2);
	*m->log++ = (value *)((uintptr_t)start | RANGE);
	*m->log++ = end;
}

void remembered_flip(enum gc_scope scope)
{
	for_each_mutator(m) {
		if (m->log)
			memset(m->recent, 0, sizeof(m->recent));
		close_log(m);
	}
	while (scope == GC_YOUNG && remembered.full) {
		struct log *log = remembered.full;

		remembered.full = log->next;
		log->next = remembered.pending;
		remembered.pending = log;
	}
	remembered.full = NULL;
}

bool remembered_pending(void)
{
	return load_shared(&remembered.pending);
}

/* Heals slots until the slice is spent, or leaves a range for this CPU to scan. */
static ALWAYS_INLINE void scan_log(struct mutator *m, struct log *log, bool shared)
{
	struct fastpath path = fastpath_begin(m, GC_YOUNG, EVACUATED_ALL, shared);
	uintptr_t white = heap.condemned[GC_YOUNG];

	while (log->start < log->end && m->work < SLICE_WORK) {
		value *slot = *log->start++;

		m->work += ENTRY_WORK;
		if ((uintptr_t)slot & RANGE) {
			m->grey[GC_YOUNG].from = (value *)((uintptr_t)slot - RANGE);
			m->grey[GC_YOUNG].to = *log->start++;
			break;
		}
		if (log->end - log->start > LOOK_AHEAD)
			__builtin_prefetch(log->start[LOOK_AHEAD]);
		scan_slot(m, &path, slot, white);
	}
	fastpath_end(m, &path);
}

/* False if there is none left, or another CPU is at it. */
bool remembered_scan(struct mutator *m)
{
	if (!remembered_pending() || !lock_try(&remembered.scanning))
		return false;

	struct log *log = remembered.pending;

	if (log) {
		store_shared(&m->grey[GC_YOUNG].held, true);
		if (heap.shared)
			scan_log(m, log, true);
		else
			scan_log(m, log, false);
		if (log->start == log->end)
			store_shared(&remembered.pending, log->next);
	}
	lock_release(&remembered.scanning);
	return log;
}

/* For gc_verify, just after remembered_flip(). */
void remembered_visit(void (*visit)(value *start, value *end))
{
	for (const struct log *log = remembered.pending; log; log = log->next) {
		for (value **entry = log->start; entry < log->end; entry++) {
			value *start = (value *)((uintptr_t)*entry & ~(uintptr_t)RANGE);

			visit(start, start == *entry ? start + 1 : *++entry);
		}
	}
}
