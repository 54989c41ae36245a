/*
 * What happens at a stop, and what a slice does. Each scope goes through its phases:
 *
 *               (stop)            flip (stop)        all CPUs agree (stop)
 *   RESTING ---> SCOUTING, if the plan does ---> MARKING --- nothing is grey ---> SWEEPING
 *      ^------------------------------------------------------------------------------+
 *
 * A whole flip waits until no young cycle is under way. It makes every object old,
 * so all that later young cycles deal with was made after it, and is black to it.
 * The two markings therefore never meet, and need no order between them.
 */
#include <string.h>

#include "mm/mark.h"

#define DEFAULT_PLAN "generational"

/* A young cycle may do so much work within the stop for its flip. Most need no more. */
#define STOP_WORK (SLICE_WORK / 2)

struct heap heap;
struct heap_options heap_options;
struct heap_figures heap_figures;

static bool requested[GC_SCOPES];
static struct lock sweeper; /* held by the one CPU that is sweeping; taken before any other */

static void choose_plan(void)
{
	for (const struct gc_plan *const *each = gc_plans_start; !heap_options.plan; each++) {
		if (!strcmp((*each)->name, DEFAULT_PLAN))
			heap_options.plan = *each;
	}
	heap.plan = *heap_options.plan;
	if (!heap.plan.whole_due)
		heap.plan.whole_due = heap_has_grown;
	if (heap.plan.white_processes == WHITE_RUN && (heap.plan.stays || heap.plan.young_due))
		panic("gc=%s: white processes can run only in two semispaces", heap.plan.name);
}

static void name_windows(const struct machine_heap *memory)
{
	heap.base = memory->window[0] & memory->window[1];
	for (unsigned i = 0; i < HEAP_WINDOWS; i++) {
		heap.window[i] = memory->window[i] - heap.base;
		heap.windows |= heap.window[i];
	}
	heap.offset_mask = heap.window[0] - 1;
	heap.black = heap.window[0];
	heap.white = heap.window[1];
	heap.young = has_generations() ? heap.window[2] : 0;
}

void heap_init(const struct heap_client *client)
{
	struct machine_heap memory = machine_heap();

	choose_plan();
	name_windows(&memory);
	heap.client = client;
	heap.shared = machine_cpu_count() > 1;
	heap_figures.size = memory.size;

	size_t capacity = regions_init(memory);

	pace_init(capacity);
	nursery_init(capacity);
	growth_init(capacity);
	scout_init();
}

void heap_attach(struct mutator *m, unsigned index)
{
	*m = (struct mutator){
		.black = heap.black | heap.young, .young = heap.young, .index = index};
	marks_attach(m);
	heap.mutators[index] = m;
}

void heap_define_type(unsigned type, const struct managed_type *description)
{
	ASSERT(type >= TYPE_MANAGED && type < TYPE_LIMIT);
	heap.types[type] = *description;
}

/* ---- Windows. All of this is with the world stopped ---- */

/* At a flip, once it has condemned the last: a window that no reference leads through, or none. */
void windows_choose_young(enum gc_scope flip)
{
	uintptr_t used = heap.young | heap.condemned[GC_WHOLE];
	unsigned i = 2;

	while (heap.window[i] & used)
		i++;
	if (!has_generations() || (heap.plan.pretenures && heap.plan.pretenures(flip)))
		heap.young = 0;
	else
		heap.young = heap.window[i];
}

/* Tells every CPU, after a flip or the end of a marking. */
void windows_changed(void)
{
	uintptr_t white = 0;

	for (enum gc_scope scope = 0; scope < GC_SCOPES; scope++) {
		if (phase_of(scope) == GC_MARKING)
			white |= heap.condemned[scope];
	}
	for_each_mutator(m) {
		m->white = white;
		m->black = heap.black | heap.young;
		m->young = heap.young;
	}
	if (!heap_options.verify)
		return;
	for (unsigned i = 0; i < HEAP_WINDOWS; i++)
		machine_protect_window(i, heap.window[i] & (heap.black | heap.young | white));
}

/* ---- Stops ---- */

/* Whoever ends a young cycle looks at the request afterwards, so one of the two asks for the stop. */
void heap_request_flip(void)
{
	if (heap_phase() != GC_RESTING)
		return;
	publish_shared(&requested[GC_WHOLE], true);
	if (phase_of(GC_YOUNG) == GC_RESTING)
		heap_request_stop();
}

void heap_request_young_flip(void)
{
	if (has_generations() && (phase_of(GC_YOUNG) == GC_RESTING || nursery_is_overrun())) {
		store_shared(&requested[GC_YOUNG], true);
		heap_request_stop();
	}
}

bool heap_whole_cycle_has_flipped(void)
{
	return heap_phase() == GC_MARKING || heap_phase() == GC_SWEEPING;
}

static void collect_young_briefly(struct mutator *m)
{
	m->last_scope = GC_YOUNG;
	m->work = SLICE_WORK - STOP_WORK;
	scan_slice(m, GC_YOUNG);
	m->work -= SLICE_WORK - STOP_WORK;
	pace_slice_done(m, GC_YOUNG);
	if (!grey_anywhere(GC_YOUNG)) {
		young_end_marking();
		young_sweep(m, STOP_WORK);
	}
}

/* Returns whether the whole cycle has begun and is ready to flip. */
static bool prepare_whole_flip(struct mutator *m)
{
	if (heap_figures.phase == GC_SCOUTING)
		return scout_stopped(m) && heap_figures.young_phase == GC_RESTING;
	if (!requested[GC_WHOLE] || heap_is_collecting())
		return false;
	requested[GC_WHOLE] = false;
	heap.client->begun(m);
	return !scout_begin(m);
}

/* @m may be about to halt, so it is left with no grey. */
void collect_while_stopped(struct mutator *m)
{
	if (prepare_whole_flip(m)) {
		requested[GC_YOUNG] = false;
		gc_flip(m);
		return;
	}
	if (heap_figures.young_phase == GC_MARKING && !grey_anywhere(GC_YOUNG)) {
		young_end_marking();
	} else if (heap_figures.young_phase == GC_RESTING && requested[GC_YOUNG]) {
		gc_young_flip();
		collect_young_briefly(m);
	} else if (requested[GC_YOUNG] && nursery_is_overrun()) {
		young_condemn_more();
	}
	requested[GC_YOUNG] = false;
	if (heap_figures.phase != GC_MARKING || grey_anywhere(GC_WHOLE))
		heap.client->stopped(m);
	else if (heap.client->add_roots && heap.client->add_roots(m))
		grey_push_roots_again(GC_WHOLE);
	else
		whole_end_marking(m);
	if (heap_figures.young_phase == GC_MARKING)
		heap_offer_work(m, false);
}

/* ---- Slices ---- */

/* A barrier can make new grey at any moment, so only a stop can tell that marking is over. */
static bool mark(struct mutator *m, enum gc_scope scope)
{
	scan_slice(m, scope);
	pace_slice_done(m, scope);
	if (grey_held_by(m, scope)) {
		store_shared(&m->grey[scope].held, true);
		return true;
	}
	publish_shared(&m->grey[scope].held, false);
	if (grey_hinted(scope))
		return m->work;
	heap_request_stop();
	return true;
}

static bool sweep(struct mutator *m, enum gc_scope scope)
{
	if (!lock_try(&sweeper))
		return false;
	if (phase_of(scope) == GC_SWEEPING) {
		if (scope == GC_WHOLE)
			whole_sweep(m, SLICE_WORK);
		else if (young_sweep(m, SLICE_WORK) && load_shared(&requested[GC_WHOLE]))
			heap_request_stop();
	}
	lock_release(&sweeper);
	return true;
}

static bool collect(struct mutator *m, enum gc_scope scope)
{
	m->work = 0;
	m->last_scope = scope;
	switch (phase_of(scope)) {
	case GC_SCOUTING:
		return scout_slice(m);
	case GC_MARKING:
		return mark(m, scope);
	case GC_SWEEPING:
		return sweep(m, scope);
	default:
		return false;
	}
}

/*
 * The scopes take turns, unless processes are waiting to be blackened. A young cycle
 * gets more of them if the next is overdue.
 */
bool heap_collect(struct mutator *m)
{
	unsigned turns = heap_young_cycle_is_behind() ? 4 : 2;
	bool whole_first = ++m->slices % turns == 0 || m->urgent || scouted_pending();

	m->debt = heap_is_collecting() ? excess(m->debt, SLICE_WORK) : 0;
	return whole_first ? collect(m, GC_WHOLE) || collect(m, GC_YOUNG)
			   : collect(m, GC_YOUNG) || collect(m, GC_WHOLE);
}

bool heap_has_work(const struct mutator *m)
{
	for (enum gc_scope scope = 0; scope < GC_SCOPES; scope++) {
		if (phase_of(scope) == GC_MARKING &&
		    (m->grey[scope].held || grey_held_by(m, scope) || grey_is_shared(scope) ||
		     !grey_hinted(scope)))
			return true;
		if (phase_of(scope) == GC_SWEEPING && !load_shared(&sweeper.held))
			return true;
	}
	return heap_phase() == GC_SCOUTING && scout_has_work();
}

bool heap_is_old_address(const void *address)
{
	return (uintptr_t)address - (uintptr_t)black_address(0) < heap_figures.size;
}
