/*
 * How large the nursery is, and how full.
 *
 * A small nursery stays in the cache, and bounds a young cycle's work however much survives.
 * A large one gives objects time to die. So unless gc_nursery_kb= fixes its size, it begins
 * small, doubles while young cycles are dear, and halves while they cost next to nothing.
 */
#include "mm/region.h"

/* For each CPU that allocates. */
#define LEAST_SIZE (1280 * KIB)
#define MOST_SIZE (8 * LEAST_SIZE)

/* What each turn adds to it, up to the most. */
#define TURN_SIZE (2 * KIB)

/* Bytes of nursery for each unit of a cycle's cost, which is its work and the bytes it promotes. */
#define DEAR 16
#define CHEAP 128

#define BUFFERS 3 /* of a CPU, in a nursery: for objects, managed ones, and its log */

static struct {
	size_t most_in_all; /* fixed at boot */

	struct nursery_use open; /* added to by any CPU, and set with the world stopped */

	/* Written with the world stopped, or by the CPU that finishes a young cycle. */
	struct nursery_use condemned;
	u64 turns;       /* the client's, at the last flip */
	size_t size;     /* for each CPU */
	size_t survival; /* in the last young cycle, out of SURVIVAL_UNIT */
} nursery CACHE_ALIGNED;

void nursery_init(size_t capacity)
{
	nursery.most_in_all = capacity / (heap_options.nursery_kb ? 8 : 24);
	nursery.size = heap_options.nursery_kb ? heap_options.nursery_kb * KIB : LEAST_SIZE;
}

/* @bytes fill it. Their @load has been accounted for, and is more if they may be copied. */
void nursery_note(struct mutator *m, size_t bytes, size_t load)
{
	add_shared(heap.young ? &nursery.open.bytes : &nursery.open.pretenured, bytes);
	if (load)
		add_shared(&nursery.open.load, load);
	if (load > bytes)
		add_shared(&nursery.open.copy_load, load);
	if (!(load_shared(&nursery.open.cpus) >> m->index & 1))
		add_shared(&nursery.open.cpus, 1UL << m->index);
}

/* This and the next two are of the open nursery together with any that is being collected. */
size_t heap_young_bytes(void)
{
	return load_shared(&nursery.open.bytes) + load_shared(&nursery.condemned.bytes);
}

size_t nursery_load(void)
{
	return load_shared(&nursery.open.load) + load_shared(&nursery.condemned.load);
}

size_t nursery_copy_load(void)
{
	return load_shared(&nursery.open.copy_load) + load_shared(&nursery.condemned.copy_load);
}

size_t nursery_survival(void)
{
	return load_shared(&nursery.survival);
}

/* What processes hold and hand to each other lives too long for a small nursery. */
static size_t size_for(size_t cpus)
{
	size_t size = cpus * load_shared(&nursery.size);

	if (heap_options.nursery_kb || size == cpus * MOST_SIZE)
		return size;
	return min(size + TURN_SIZE * (heap.client->turns() - nursery.turns), cpus * MOST_SIZE);
}

/* Tiny, but it grows with the heap, all of which gc_verify walks in each young cycle. */
static size_t stress_size(void)
{
	return heap_occupied() / 8;
}

/*
 * The next nursery must fit while this one is collected. What is pretenured may be garbage
 * that only a whole cycle will free, so many times its measure must be little of the room.
 */
static size_t size_that_fits(void)
{
	return heap.young ? (pace_room() + load_shared(&nursery.open.load)) / 5 : pace_room() / 24;
}

/* It is more than the buffers that each CPU takes at once, or a flip would come before their use. */
unsigned heap_nurseries_filled(void)
{
	size_t bytes = load_shared(heap.young ? &nursery.open.bytes : &nursery.open.pretenured);
	size_t count = 1;

	for (u64 cpus = load_shared(&nursery.open.cpus); cpus &= cpus - 1;)
		count++;

	size_t size = heap_options.stress ? stress_size() : size_for(count);

	size = min(min(size, nursery.most_in_all), size_that_fits());
	size = max(size, (BUFFERS * count + 1) * REGION_SIZE);
	return bytes < size ? 0 : (unsigned)(bytes / size);
}

bool heap_is_pretenuring(void)
{
	return has_generations() && !heap.young;
}

bool heap_young_cycle_is_behind(void)
{
	return heap.young && phase_of(GC_YOUNG) == GC_MARKING && heap_nurseries_filled();
}

/* And a good part survives. The program is probably building something, faster than it is copied. */
bool nursery_is_overrun(void)
{
	return heap.plan.pretenures && heap_young_cycle_is_behind() &&
	       grey_buffers_taken(GC_YOUNG) * REGION_SIZE >
		       load_shared(&nursery.condemned.bytes) / 8;
}

/* Gives what it held, which a cycle of that @scope has now condemned. */
struct nursery_use nursery_close(enum gc_scope scope)
{
	struct nursery_use closed = nursery.open;

	if (scope == GC_YOUNG) {
		nursery.condemned.bytes += closed.bytes;
		nursery.condemned.load += closed.load;
		nursery.condemned.copy_load += closed.copy_load;
	}
	nursery.open = (struct nursery_use){0};
	nursery.turns = heap.client->turns();
	return closed;
}

/* What survives the first cycle is what the program began with, at any size. */
static void resize(size_t bytes, size_t cost)
{
	if (cost > bytes / DEAR && load_shared(&heap_figures.young_cycles))
		store_shared(&nursery.size, min(2 * nursery.size, MOST_SIZE));
	else if (cost < bytes / CHEAP)
		store_shared(&nursery.size, max(nursery.size / 2, LEAST_SIZE));
}

struct nursery_use nursery_condemned(void)
{
	return nursery.condemned;
}

/* A young cycle has ended. */
void nursery_collected(size_t survivors, size_t work)
{
	size_t bytes = nursery.condemned.bytes;

	store_shared(&nursery.condemned.bytes, 0);
	store_shared(&nursery.condemned.load, 0);
	store_shared(&nursery.condemned.copy_load, 0);
	if (!bytes)
		return;
	store_shared(&nursery.survival, min(SURVIVAL_UNIT * survivors / bytes, SURVIVAL_UNIT));
	if (!heap_options.nursery_kb)
		resize(bytes, work + survivors);
}
