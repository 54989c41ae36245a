/*
 * Where grey waits to be scanned. Each CPU has its copy buffer and a list of
 * runs; all share a pool. A run's record costs no allocation: it is a filler in
 * a copy buffer, or part of a pin, or one of the roots' own.
 */
#include "mm/region.h"

#define MAX_ROOT_RANGES 16

/* The words of a record in a copy buffer. One is always kept free, past m->copy_end. */
#define RECORD_WORDS (1 + sizeof(struct grey_run) / WORD)

/* Less than this is not worth sharing with a CPU that is equally idle. */
#define PLENTY (KIB / WORD)

static struct {
	struct lock lock; /* no other is taken under it */
	struct grey_run *runs;
} pool CACHE_ALIGNED;

static struct {
	value *start, *end;
	struct grey_run run;
} roots[MAX_ROOT_RANGES];

static unsigned root_ranges;

static void pool_push(struct grey_run *run)
{
	lock_acquire(&pool.lock);
	run->next = pool.runs;
	store_shared(&pool.runs, run);
	lock_release(&pool.lock);
}

void heap_add_roots(value *start, value *end)
{
	ASSERT(root_ranges < MAX_ROOT_RANGES);
	roots[root_ranges].start = start;
	roots[root_ranges++].end = end;
}

/* The range that was added first is scanned first. */
void grey_push_roots(void)
{
	for (unsigned i = root_ranges; i--;) {
		roots[i].run = (struct grey_run){.start = roots[i].start, .end = roots[i].end};
		pool_push(&roots[i].run);
	}
}

void grey_visit_roots(void (*visit)(value *start, value *end))
{
	for (unsigned i = 0; i < root_ranges; i++)
		visit(roots[i].start, roots[i].end);
}

/* A record of the words from @start to @end, made at the end of the copy buffer. */
static struct grey_run *make_record(struct mutator *m, value *start, value *end)
{
	struct grey_run *run = (struct grey_run *)(m->copy + 1);

	put_filler(m->copy, m->copy + RECORD_WORDS);
	m->copy += RECORD_WORDS;
	*run = (struct grey_run){.start = start, .end = end};
	return run;
}

static void pool_words(struct mutator *m, value *start, value *end)
{
	pool_push(make_record(m, start, end));
}

void grey_close_buffer(struct mutator *m)
{
	if (m->scan < m->copy)
		pool_words(m, m->scan, m->copy);
	if (m->copy)
		put_filler(m->copy, m->copy_end + RECORD_WORDS);
	m->scan = m->copy = m->copy_end = NULL;
}

void grey_new_buffer(struct mutator *m)
{
	grey_close_buffer(m);
	m->scan = m->copy = black_address(region_take(REGION_COPIES));
	m->copy_end = m->copy + REGION_SIZE / WORD - RECORD_WORDS;
}

static void make_room_for_record(struct mutator *m)
{
	if (copy_room(m) < RECORD_WORDS)
		grey_new_buffer(m);
}

void grey_push(struct mutator *m, value *start, value *end)
{
	make_room_for_record(m);

	struct grey_run *run = make_record(m, start, end);

	run->next = m->runs;
	m->runs = run;
	m->work += OBJECT_WORK;
	store_shared(&m->holds_grey, true);
}

/* A run longer than a region lies within one vector, so it can be cut anywhere. */
static void take_from(struct mutator *m, struct grey_run **list)
{
	struct grey_run *run = *list;

	m->from = run->start;
	m->to = m->from + min((size_t)(run->end - run->start), REGION_SIZE / WORD);
	run->start = m->to;
	if (run->start == run->end)
		store_shared(list, run->next);
}

/* Sets m->from and m->to. False if there was nothing to take. */
bool grey_take(struct mutator *m)
{
	if (m->runs) {
		take_from(m, &m->runs);
	} else {
		if (!load_shared(&pool.runs))
			return false;
		store_shared(&m->holds_grey, true);
		lock_acquire(&pool.lock);
		if (pool.runs)
			take_from(m, &pool.runs);
		lock_release(&pool.lock);
	}
	m->work += OBJECT_WORK;
	return true;
}

bool grey_held_by(const struct mutator *m)
{
	return m->urgent || m->from < m->to || m->scan < m->copy || m->runs;
}

bool heap_offer_work(struct mutator *m, bool keep_some)
{
	if (heap_phase() != GC_MARKING)
		return false;
	if (!keep_some && m->from < m->to) {
		make_room_for_record(m);

		bool was_black = m->scan == m->copy;

		pool_words(m, m->from, m->to);
		m->from = m->to;
		if (was_black)
			m->scan = m->copy;
	}
	if (keep_some ? m->from < m->to && (size_t)(m->copy - m->scan) > PLENTY
		      : m->scan < m->copy) {
		make_room_for_record(m);
		if (m->scan < m->copy)
			pool_words(m, m->scan, m->copy);
		m->scan = m->copy;
	}
	for (unsigned i = 0; i < 32 && m->runs; i++) {
		struct grey_run *run = m->runs;

		m->runs = run->next;
		pool_push(run);
	}
	publish_shared(&m->holds_grey, grey_held_by(m));
	if (!load_shared(&pool.runs))
		return false;
	heap.client->work_offered(m);
	return !grey_held_by(m);
}

/* Exact, with the world stopped. */
bool grey_anywhere(void)
{
	for_each_mutator(m) {
		if (grey_held_by(m))
			return true;
	}
	return pool.runs;
}

/* A guess, good enough to decide when to stop the world and ask. */
bool grey_hinted(void)
{
	for_each_mutator(m) {
		if (load_shared(&m->holds_grey))
			return true;
	}
	return load_shared(&pool.runs);
}

bool heap_has_work(const struct mutator *m)
{
	return heap_phase() == GC_MARKING &&
	       (m->holds_grey || grey_held_by(m) || load_shared(&pool.runs) || !grey_hinted());
}
