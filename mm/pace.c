/*
 * When to begin a cycle, how fast it must go, and when memory has run out.
 *
 * Room. Everything that is condemned may prove to be live, and so may all that is
 * allocated meanwhile. So one rule lets this cycle and the next one finish: the load
 * at the flip, plus the load allocated since, stays under a ceiling. Above the
 * ceiling lie a reserve, which is opened for the handlers of memory errors; some room
 * to evacuate into, however full the heap is; and a margin for heap_refill().
 *
 * Rate. The client collects by the clock, for gc_share= of its time, and with ample
 * room that is all. But a cycle must end before the ceiling is reached. The work that
 * remains is at most in proportion to the load at the flip, less the work done, so each
 * unit of load that is allocated must pay for (remaining / room) of it. A young object
 * pays that to a young cycle, and to a whole one only as far as young objects survive.
 * The clock's slices pay the same debt.
 *
 * That bound on the work is far from tight, and with a nursery most allocation takes no
 * room for long. So there nothing is owed until a cycle has used half of the room that it
 * began with. Most cycles end before that, and in the others the rate is at most doubled.
 */
#include "mm/region.h"
#include "mm/relaxed.h"

#define DEFAULT_GROWTH 300 /* percent */
#define DEFAULT_SHARE 50   /* percent */

/* However small the heap, so many bytes are allocated between whole cycles. */
#define LEAST_SPAN (4 * MIB)

#define REFILL_RESERVE (3 * MIB / 2) /* the most load that one CPU takes between polls */

/* Each stride pays for one slice at most, so this sets the highest rate that can be met. */
#define LEAST_STRIDE 32

/* So that the client can stop a process while there is still room for its handler. */
#define SHORTAGE_STRIDE (2 * KIB)

/* Rates are in work for so many bytes, or units of load. */
#define RATE_UNIT 16

/* Marking takes up to about so much work for each byte; less if it only copies pairs. */
#define MARKING_WORK 6

static struct {
	/* Fixed at boot. */
	size_t usual_ceiling, last_ceiling;
	size_t evacuation_reserve;

	/* Added to by any CPU, and set with the world stopped. */
	size_t load;
	size_t work_done[GC_SCOPES]; /* in the cycle that is under way */

	/* Written with the world stopped, or by the CPU that finishes a cycle. */
	size_t load_at_flip, occupied_at_flip, most_work[GC_SCOPES];
	size_t young_at_flip; /* the load of the nursery that a whole flip has condemned */
	size_t free_down_to[GC_SCOPES]; /* with more room than this, nothing is owed */
	size_t ceiling, flip_at;
	enum shortage shortage;
} pace CACHE_ALIGNED;

/* Of small objects that are not young. */
size_t pace_old_load(size_t bytes)
{
	return heap.plan.stays ? bytes : heap_small_load(bytes);
}

/* What the CPUs' buffers may hold that no cycle has measured. */
static size_t buffers_load(void)
{
	return heap_small_load(REGION_SIZE) * (machine_cpu_count() + 1);
}

static void default_to(unsigned *option, unsigned otherwise)
{
	if (!*option)
		*option = otherwise;
}

void pace_init(size_t capacity)
{
	size_t cpus = machine_cpu_count();
	size_t margin = (16 + 4 * cpus) * REGION_SIZE + min(cpus * REFILL_RESERVE, capacity / 8);

	pace.evacuation_reserve = heap.plan.stays ? capacity / 64 : 0;
	default_to(&heap_options.growth, DEFAULT_GROWTH);
	default_to(&heap_options.share, heap.plan.share);
	default_to(&heap_options.share, DEFAULT_SHARE);

	size_t usable = capacity - min(margin, capacity * 3 / 4) - pace.evacuation_reserve;
	size_t reserve = max(usable / 16, min(usable / 4, 6 * MIB));

	pace.last_ceiling = usable - reserve / 8;
	pace.ceiling = pace.usual_ceiling = usable - reserve;
	pace.flip_at = min(heap_small_load(LEAST_SPAN), pace.ceiling / 4);
	heap_figures.fits = pace.ceiling / 10 * 9;
}

size_t heap_load_now(void)
{
	return load_shared(&pace.load);
}

size_t heap_load_likely(void)
{
	size_t young = nursery_copy_load() + load_shared(&pace.young_at_flip);
	size_t survival = max(nursery_survival(), SURVIVAL_UNIT / 4);

	return excess(heap_load_now(), young) +
	       pace_old_load(young / heap_small_load(SURVIVAL_UNIT) * survival);
}

size_t pace_room(void)
{
	return excess(load_shared(&pace.ceiling), heap_load_now());
}

bool pace_has_room_to_spare(void)
{
	return heap_load_now() < heap_figures.fits;
}

/* ---- Rate ---- */

/* The work that RATE_UNIT of load must pay for, with a quarter to spare. Only a sweep frees any. */
static size_t price(enum gc_scope scope)
{
	bool has_flipped = phase_of(scope) == GC_MARKING || phase_of(scope) == GC_SWEEPING;

	if (!has_flipped || pace_room() > pace.free_down_to[scope])
		return 0;

	size_t most = pace.most_work[scope];
	size_t remaining = max(excess(most, load_shared(&pace.work_done[scope])), most / 8);

	return RATE_UNIT * 5 / 4 * remaining / max(pace_room(), REGION_SIZE);
}

/* Likewise RATE_UNIT bytes of small objects. */
static size_t small_price(void)
{
	if (!heap.young)
		return pace_old_load(price(GC_WHOLE) + price(GC_YOUNG));
	return heap_small_load(price(GC_YOUNG)) +
	       pace_old_load(price(GC_WHOLE)) * nursery_survival() / SURVIVAL_UNIT;
}

/* Accounts for @load, if it fits under the ceiling. */
bool pace_admit(struct mutator *m, size_t load)
{
	if (add_shared(&pace.load, load) > load_shared(&pace.ceiling)) {
		pace_refund(load);
		return false;
	}
	m->debt += load * (price(GC_WHOLE) + price(GC_YOUNG)) / RATE_UNIT;
	return true;
}

void pace_refund(size_t load)
{
	add_shared(&pace.load, -load);
}

/* Accounts for @load, fit or not, and has the client look into it soon. */
void pace_overdraw(struct mutator *m, size_t load)
{
	add_shared(&pace.load, load);
	heap.client->interrupt(m);
}

static size_t buffer_load(const struct mutator *m)
{
	if (heap_in_white(m))
		return WHITE_REGION_LOAD;
	return heap.young ? heap_small_load(REGION_SIZE) : pace_old_load(REGION_SIZE);
}

bool heap_grant(struct mutator *m, size_t bytes)
{
	size_t rate = heap_is_collecting() ? small_price() : 0;
	size_t stride = rate ? max(RATE_UNIT * SLICE_WORK / rate, LEAST_STRIDE) : REGION_SIZE;

	if (unlikely(heap_shortage() >= SHORTAGE_OVERDUE))
		stride = min(stride, SHORTAGE_STRIDE);
	if (m->free + bytes > m->end) {
		if (pace_room() < buffer_load(m))
			return false;
		add_shared(&pace.load, buffer_load(m));
	}
	allocation_extend(m, bytes, stride);
	m->debt += (m->limit - m->free) * rate / RATE_UNIT;
	return true;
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

void pace_slice_done(struct mutator *m, enum gc_scope scope)
{
	add_shared(&pace.work_done[scope], m->work);
}

/* ---- When a cycle begins ---- */

bool heap_has_grown(void)
{
	return heap_load_now() >= load_shared(&pace.flip_at) + nursery_load();
}

static bool is_full(void)
{
	return pace_room() < heap_small_load(REGION_SIZE);
}

bool heap_flip_due(void)
{
	return heap.plan.whole_due() || (is_full() && phase_of(GC_YOUNG) == GC_RESTING);
}

bool heap_young_flip_due(void)
{
	if (!has_generations())
		return false;
	return phase_of(GC_YOUNG) == GC_RESTING ? heap.plan.young_due() : nursery_is_overrun();
}

bool heap_blocks_processes(void)
{
	return (heap.plan.stops_world && heap_is_collecting()) || is_full();
}

/* At a whole flip. Gives the room that there is, which may be more than is @wanted. */
size_t pace_reserve_evacuation(size_t wanted)
{
	size_t more = min(excess(wanted, pace.evacuation_reserve), pace_room() / 2);

	pace.load += more;
	return pace.evacuation_reserve + more;
}

void pace_flip(enum gc_scope scope)
{
	struct nursery_use closed = nursery_close(scope);

	pace.free_down_to[scope] = has_generations() ? pace_room() / 2 : SIZE_MAX;
	if (scope == GC_YOUNG) {
		pace.most_work[scope] = MARKING_WORK * closed.bytes;
	} else {
		pace.load_at_flip = pace.load;
		pace.young_at_flip = closed.copy_load;
		pace.occupied_at_flip = heap_occupied();
		pace.most_work[scope] = MARKING_WORK * pace.occupied_at_flip;
	}
}

void pace_condemn_more(void)
{
	pace.most_work[GC_YOUNG] += MARKING_WORK * nursery_close(GC_YOUNG).bytes;
}

/* ---- When a cycle ends ---- */

static void report(struct cycle_facts cycle)
{
	if (heap.plan.finished)
		heap.plan.finished(cycle);
}

/* The survivors that are not pinned have taken regions of @copy_bytes. */
void pace_finish_young(size_t survivors, size_t copy_bytes)
{
	size_t work = swap_shared(&pace.work_done[GC_YOUNG], 0);
	struct nursery_use use = nursery_condemned();

	/* In this order, lest another CPU take the nursery's load for the growth of old objects. */
	add_shared(&pace.load, pace_old_load(copy_bytes) - use.copy_load);
	nursery_collected(survivors, work);
	if (use.bytes)
		report((struct cycle_facts){GC_YOUNG, work, use.bytes, survivors});
}

/*
 * While more is live than fits, the ceiling is a quarter of the way from that to the
 * end of the reserve. So there is always room for a handler, the ceiling comes down
 * again with what is live, and a program that frees anything at each error finds a
 * level at which it gains no more between errors than it frees.
 *
 * Any of the @free_cells may be all that the program wants. So they excuse a shortage, until
 * it shows otherwise by going on into the reserve.
 */
static void judge_shortage(size_t live_load, size_t free_cells, size_t load)
{
	size_t needed = live_load + buffers_load(), left = excess(pace.last_ceiling, needed);
	size_t reserve = pace.last_ceiling - pace.usual_ceiling;
	size_t least_step =
		max(min(2 * buffers_load(), reserve / 8), 2 * heap_small_load(REGION_SIZE));
	size_t ceiling = max(pace.usual_ceiling, needed + max(left / 4, least_step));
	enum shortage shortage = left < least_step    ? SHORTAGE_FATAL
				 : left < reserve / 2 ? SHORTAGE_OVERDUE
						      : SHORTAGE_GRAVE;

	if (needed <= heap_figures.fits) {
		shortage = SHORTAGE_NONE;
		ceiling = load <= heap_figures.fits ? pace.usual_ceiling : pace.ceiling;
	} else if (needed > pace.last_ceiling + reserve / 14) {
		heap_options.give_up();
	} else if (needed - free_cells <= heap_figures.fits && left > reserve / 8 * 7) {
		shortage = SHORTAGE_NONE;
	}
	store_shared(&pace.ceiling, ceiling);
	store_shared(&pace.shortage, shortage);
}

/*
 * What was there at the flip now takes @kept_load, and would take @live_load if it were
 * packed as far as it can be. That includes @free_cells, which are filled at no load.
 * The next cycle begins with a third of the room still to spare, unless no process
 * allocates during it.
 */
void pace_finish(size_t kept_load, size_t live_load, size_t free_cells)
{
	size_t load = add_shared(&pace.load, kept_load - pace.load_at_flip);
	size_t least = min(heap_small_load(LEAST_SPAN), heap_figures.fits / 4);
	size_t span = max((live_load - free_cells) / 100 * heap_options.growth, least);

	store_shared(&pace.young_at_flip, 0);
	judge_shortage(live_load, free_cells, load);

	size_t room = excess(pace.ceiling, live_load);
	size_t due =
		live_load - free_cells + min(span, heap.plan.stops_world ? room : room / 3 * 2);
	size_t old_load = excess(load, nursery_load());

	store_shared(&pace.flip_at, max(due, old_load + min(span, room) / 8));
	report((struct cycle_facts){GC_WHOLE, swap_shared(&pace.work_done[GC_WHOLE], 0),
				    pace.occupied_at_flip, heap_figures.live_bytes});
}

enum shortage heap_shortage(void)
{
	return load_shared(&pace.shortage);
}
