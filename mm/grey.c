/*
 * Where grey waits to be scanned. For each scope, each CPU has its copy buffer and
 * a list of runs, and all share a pool. A run's record costs no allocation: it is a
 * filler in a copy buffer, or part of a pin, or one of the roots' own. Objects that
 * are marked where they lie wait in mark.c.
 */
#include "mm/mark.h"

#define MAX_ROOT_RANGES 16

/* The words of a record in a copy buffer. One is always kept free, past copy_end. */
#define RECORD_WORDS (1 + sizeof(struct grey_run) / WORD)

/* Less than this is not worth sharing with a CPU that is equally idle. */
#define PLENTY (KIB / WORD)

static struct pool {
	struct lock lock; /* no other is taken under it */
	struct grey_run *roots, *runs;
	size_t regions; /* taken for copies since the flip */
} CACHE_ALIGNED pools[GC_SCOPES];

static struct {
	value *start, *end;
	struct grey_run run[GC_SCOPES];
} roots[MAX_ROOT_RANGES];

static unsigned root_ranges;

static void pool_push(struct pool *pool, struct grey_run *run)
{
	lock_acquire(&pool->lock);
	run->next = pool->runs;
	store_shared(&pool->runs, run);
	lock_release(&pool->lock);
}

void heap_add_roots(value *start, value *end)
{
	ASSERT(root_ranges < MAX_ROOT_RANGES);
	roots[root_ranges].start = start;
	roots[root_ranges++].end = end;
}

/* The range that was added first is scanned first. */
void grey_push_roots_again(enum gc_scope scope)
{
	struct pool *pool = &pools[scope];

	pool->roots = NULL;
	for (unsigned i = root_ranges; i--;) {
		roots[i].run[scope] = (struct grey_run){pool->roots, roots[i].start, roots[i].end};
		pool->roots = &roots[i].run[scope];
	}
}

/* At a flip. */
void grey_push_roots(enum gc_scope scope)
{
	grey_push_roots_again(scope);
	pools[scope].regions = 0;
}

/* The last first. */
void grey_visit_roots(void (*visit)(value *start, value *end))
{
	for (unsigned i = root_ranges; i--;)
		visit(roots[i].start, roots[i].end);
}

/* A record of the words from @start to @end, made at the end of the copy buffer. */
static struct grey_run *make_record(struct grey *grey, value *start, value *end)
{
	struct grey_run *run = (struct grey_run *)(grey->copy + 1);

	put_filler(grey->copy, grey->copy + RECORD_WORDS);
	grey->copy += RECORD_WORDS;
	*run = (struct grey_run){.start = start, .end = end};
	return run;
}

void grey_close_buffer(struct mutator *m, enum gc_scope scope)
{
	struct grey *grey = &m->grey[scope];
	value *end = grey->copy_end;

	if (grey->scan < grey->copy)
		pool_push(&pools[scope], make_record(grey, grey->scan, grey->copy));
	if (grey->copy)
		put_filler(grey->copy, end + RECORD_WORDS);
	grey->scan = grey->copy = grey->copy_end = NULL;
}

void grey_new_buffer(struct mutator *m, enum gc_scope scope)
{
	struct grey *grey = &m->grey[scope];

	grey_close_buffer(m, scope);
	grey->scan = grey->copy = black_address(region_take(REGION_COPIES, 0));
	grey->copy_end = grey->copy + REGION_SIZE / WORD - RECORD_WORDS;
	add_shared(&pools[scope].regions, 1);
}

size_t grey_buffers_taken(enum gc_scope scope)
{
	return load_shared(&pools[scope].regions);
}

static void make_room_for_record(struct mutator *m, enum gc_scope scope)
{
	if (copy_room(&m->grey[scope]) < RECORD_WORDS)
		grey_new_buffer(m, scope);
}

/* For a whole cycle. */
void grey_push(struct mutator *m, value *start, value *end)
{
	struct grey *grey = &m->grey[GC_WHOLE];

	make_room_for_record(m, GC_WHOLE);

	struct grey_run *run = make_record(grey, start, end);

	run->next = grey->runs;
	grey->runs = run;
	m->work += OBJECT_WORK;
	store_shared(&grey->held, true);
}

/* A run longer than a region lies within one vector, so it can be cut anywhere. */
static void take_from(struct grey *grey, struct grey_run **list)
{
	struct grey_run *run = *list;

	grey->from = load_shared(&run->start);
	grey->to = grey->from + min((size_t)(run->end - grey->from), REGION_SIZE / WORD);
	store_shared(&run->start, grey->to);
	if (grey->to == run->end)
		store_shared(list, run->next);
}

static bool take_shared(struct grey *grey, struct pool *pool, struct grey_run **list)
{
	if (!load_shared(list))
		return false;
	store_shared(&grey->held, true);
	lock_acquire(&pool->lock);
	if (*list)
		take_from(grey, list);
	lock_release(&pool->lock);
	return true;
}

/* Each sets @from and @to. False if there was nothing to take. */
bool grey_take_roots(struct mutator *m, enum gc_scope scope)
{
	return take_shared(&m->grey[scope], &pools[scope], &pools[scope].roots);
}

bool grey_take(struct mutator *m, enum gc_scope scope)
{
	struct grey *grey = &m->grey[scope];

	if (!grey->runs)
		return take_shared(grey, &pools[scope], &pools[scope].runs);
	take_from(grey, &grey->runs);
	return true;
}

bool grey_held_by(const struct mutator *m, enum gc_scope scope)
{
	const struct grey *grey = &m->grey[scope];

	return grey->from < grey->to || grey->scan < grey->copy || grey->runs ||
	       (scope == GC_WHOLE && (m->urgent || m->mark_count));
}

/* Whether there is some that any CPU could take. */
bool grey_is_shared(enum gc_scope scope)
{
	if (load_shared(&pools[scope].roots) || load_shared(&pools[scope].runs))
		return true;
	return scope == GC_YOUNG ? remembered_pending() : scouted_pending() || marks_are_spilled();
}

static void offer(struct mutator *m, enum gc_scope scope, bool keep_some)
{
	struct grey *grey = &m->grey[scope];
	struct pool *pool = &pools[scope];

	if (!keep_some && grey->from < grey->to) {
		make_room_for_record(m, scope);

		bool was_black = grey->scan == grey->copy;

		pool_push(pool, make_record(grey, grey->from, grey->to));
		grey->from = grey->to;
		if (was_black)
			grey->scan = grey->copy;
	}
	if (keep_some ? grey->from < grey->to && (size_t)(grey->copy - grey->scan) > PLENTY
		      : grey->scan < grey->copy) {
		make_room_for_record(m, scope);
		if (grey->scan < grey->copy)
			pool_push(pool, make_record(grey, grey->scan, grey->copy));
		grey->scan = grey->copy;
	}
	for (unsigned i = 0; i < 32 && grey->runs; i++) {
		struct grey_run *run = grey->runs;

		grey->runs = run->next;
		pool_push(pool, run);
	}
	if (scope == GC_WHOLE)
		marks_spill(m, keep_some ? m->mark_count / 2 : m->mark_count);
	publish_shared(&grey->held, grey_held_by(m, scope));
}

bool heap_offer_work(struct mutator *m, bool keep_some)
{
	bool offered = heap_phase() == GC_SCOUTING && scout_has_work();

	for (enum gc_scope scope = 0; scope < GC_SCOPES; scope++) {
		if (phase_of(scope) == GC_MARKING) {
			offer(m, scope, keep_some);
			offered |= grey_is_shared(scope);
		}
	}
	if (offered)
		heap.client->work_offered(m);
	return offered && !heap_holds_grey(m);
}

/* Exact, with the world stopped. */
bool grey_anywhere(enum gc_scope scope)
{
	for_each_mutator(m) {
		if (grey_held_by(m, scope))
			return true;
	}
	return grey_is_shared(scope);
}

/* A guess, good enough to decide when to stop the world and ask. */
bool grey_hinted(enum gc_scope scope)
{
	for_each_mutator(m) {
		if (load_shared(&m->grey[scope].held))
			return true;
	}
	return grey_is_shared(scope);
}
