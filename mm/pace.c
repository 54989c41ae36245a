/*
 * When to begin a cycle, how fast it must go, and when memory has run out.
 *
 * Room. Everything in the old semispace may prove to be live, and so may all
 * that is allocated meanwhile. So one rule lets this cycle and the next one
 * finish: the load at the flip, plus the load allocated since, stays under a
 * ceiling. Above the ceiling lie a few steps of grace, each opened by a memory
 * error so that its handler can run, and a margin for heap_refill().
 *
 * Rate. Work is counted in bytes copied plus bytes scanned, so what remains is
 * at most the load at the flip less the work done. To finish before the ceiling
 * is reached, each unit of load allocated must pay for (remaining / room) of it.
 * The client also collects by the clock, which pays the same debt; with ample
 * room it is never owed a slice.
 */
#include "mm/region.h"
#include "mm/relaxed.h"

/* A cycle begins when this many times the live load has been allocated since the last flip... */
#define GROWTH 3
/* ...or, in a small heap, this many bytes. */
#define LEAST_SPAN (4 * MIB)

#define GRACE_STEPS 8
#define REFILL_RESERVE (3 * MIB / 2) /* the most load that one CPU takes between polls */
#define LEAST_STRIDE 256

static struct {
	size_t usual_ceiling, step, last_ceiling; /* fixed at boot */

	size_t load;         /* added to by any CPU */
	size_t work_done;    /* likewise, in this cycle */
	size_t load_at_flip; /* written with the world stopped */

	/* Written by the CPU that finishes a cycle. */
	size_t ceiling;
	size_t flip_at;
	enum shortage shortage;
	bool reported; /* a shortage has been taken since the last cycle ended */
} pace CACHE_ALIGNED;

void pace_init(size_t capacity)
{
	size_t cpus = machine_cpu_count();
	size_t margin = (16 + 4 * cpus) * REGION_SIZE + min(cpus * REFILL_RESERVE, capacity / 8);
	size_t usable = capacity - min(margin, capacity * 3 / 4);
	size_t reserve = max(usable / 16, min(usable / 4, 6 * MIB));

	pace.step = reserve / GRACE_STEPS;
	pace.last_ceiling = usable - pace.step;
	pace.ceiling = pace.usual_ceiling = usable - reserve;
	pace.flip_at = min(heap_small_load(LEAST_SPAN), pace.ceiling / 4);
	heap_figures.fits = pace.ceiling / 8 * 7;
}

static size_t room(void)
{
	return excess(load_shared(&pace.ceiling), load_shared(&pace.load));
}

/* The work that 16 units of load must pay for, with a quarter to spare. */
static size_t price(void)
{
	if (heap_phase() != GC_MARKING)
		return 0;

	size_t remaining = excess(pace.load_at_flip, load_shared(&pace.work_done));

	return 20 * max(remaining, pace.load_at_flip / 8) / max(room(), REGION_SIZE);
}

/* Accounts for @load, if it fits under the ceiling. */
bool pace_admit(struct mutator *m, size_t load)
{
	if (add_shared(&pace.load, load) > load_shared(&pace.ceiling)) {
		pace_refund(load);
		return false;
	}
	m->debt += load * price() / 16;
	return true;
}

void pace_refund(size_t load)
{
	add_shared(&pace.load, -load);
}

bool pace_has_room_to_spare(void)
{
	return load_shared(&pace.load) < heap_figures.fits;
}

static size_t buffer_load(const struct mutator *m)
{
	return heap_in_white(m) ? WHITE_REGION_LOAD : heap_small_load(REGION_SIZE);
}

bool heap_grant(struct mutator *m, size_t bytes)
{
	size_t rate = heap_small_load(price());
	size_t stride = rate ? max(16 * SLICE_WORK / rate, LEAST_STRIDE) : REGION_SIZE;

	if (m->free + bytes > m->end) {
		if (room() < buffer_load(m))
			return false;
		add_shared(&pace.load, buffer_load(m));
	}
	allocation_extend(m, bytes, stride);
	m->debt += (m->limit - m->free) * rate / 16;
	return true;
}

/* Accounts for @load, fit or not, and has the client look into it soon. */
void pace_overdraw(struct mutator *m, size_t load)
{
	add_shared(&pace.load, load);
	heap.client->interrupt(m);
}

void heap_refill(struct mutator *m, size_t bytes)
{
	bool granted = heap_grant(m, bytes);

	if (!granted)
		allocation_extend(m, bytes, REGION_SIZE);
	pace_overdraw(m, granted ? 0 : buffer_load(m));
}

bool heap_slice_owed(const struct mutator *m)
{
	return m->debt >= SLICE_WORK;
}

void pace_slice_done(struct mutator *m)
{
	m->debt = excess(m->debt, SLICE_WORK);
	add_shared(&pace.work_done, m->work);
}

bool heap_flip_due(void)
{
	return load_shared(&pace.load) >= load_shared(&pace.flip_at) || heap_blocks_processes();
}

bool heap_blocks_processes(void)
{
	if (heap_options.policy == GC_STOP && heap_phase() != GC_RESTING)
		return true;
	return room() < heap_small_load(REGION_SIZE);
}

void pace_flip(void)
{
	pace.load_at_flip = pace.load;
	pace.work_done = 0;
}

/*
 * A shortage opens a step of the reserve above what may be live, so that a handler
 * can run. The next is declared only when that step is all but live as well,
 * and not by the first cycle to end: that may have begun before the handler ran.
 */
static void judge_shortage(size_t live_load, size_t load)
{
	size_t buffers = heap_small_load(REGION_SIZE) * (machine_cpu_count() + 1);
	size_t needed = live_load + buffers;
	bool handling = swap_shared(&pace.reported, false);

	if (needed <= heap_figures.fits) {
		if (load <= heap_figures.fits)
			store_shared(&pace.ceiling, pace.usual_ceiling);
		store_shared(&pace.shortage, SHORTAGE_NONE);
	} else if (pace.ceiling == pace.usual_ceiling || needed + pace.step / 4 > pace.ceiling) {
		size_t ceiling = max(pace.ceiling, load + buffers) + pace.step;

		if (pace.ceiling > pace.last_ceiling)
			heap_options.give_up();
		store_shared(&pace.ceiling, ceiling);
		if (ceiling > pace.last_ceiling)
			store_shared(&pace.shortage, SHORTAGE_FATAL);
		else if (heap_shortage() != SHORTAGE_NONE)
			store_shared(&pace.shortage, SHORTAGE_OVERDUE);
		else if (!handling)
			store_shared(&pace.shortage, SHORTAGE_GRAVE);
	}
}

void pace_finish(size_t live_load)
{
	/* What was allocated during the cycle stays; what was there at the flip has been measured. */
	size_t load = add_shared(&pace.load, live_load - pace.load_at_flip);
	size_t least = min(heap_small_load(LEAST_SPAN), heap_figures.fits / 4);
	size_t due = min(live_load + max(GROWTH * live_load, least), pace.ceiling / 4 * 3);

	judge_shortage(live_load, load);
	store_shared(&pace.flip_at, max(due, load + pace.step / 4));
}

enum shortage heap_shortage(void)
{
	return load_shared(&pace.shortage);
}

enum shortage heap_take_shortage(void)
{
	store_shared(&pace.reported, true);
	return swap_shared(&pace.shortage, SHORTAGE_NONE);
}
