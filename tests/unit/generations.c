/* Young cycles, and regions that stay. Under a plan without them, these check only whole cycles. */
#include "mm/region.h"
#include "tests/unit/cycle.h"

static KEPT value root, other;

static bool always(enum gc_scope flip)
{
	return true;
}

static bool never(enum gc_scope flip)
{
	return false;
}

/* With an open nursery, whatever the tests before have led the plan to expect. */
static struct cpu *fresh_start(void)
{
	struct cpu *cpu = sched_boot_cpu();
	struct gc_plan plan = heap.plan;

	root = other = FALSE;
	heap.plan.pretenures = never;
	cycle_run(cpu);
	heap.plan = plan;
	return cpu;
}

static void young_cycle(struct cpu *cpu)
{
	if (has_generations())
		cycle_young_flip(cpu);
	else
		cycle_flip(cpu);
	cycle_finish(cpu);
}

static value count_up(struct cpu *cpu, s64 count)
{
	value list = NIL;

	while (count--)
		list = cons(cpu, fixnum(count), list);
	return list;
}

static bool counts_up(struct cpu *cpu, value list, s64 count)
{
	for (s64 i = 0; i < count; i++, list = cdr(cpu, list)) {
		if (car(cpu, list) != fixnum(i))
			return false;
	}
	return list == NIL;
}

UNIT_TEST(generations_an_old_object_keeps_what_is_stored_in_it)
{
	struct cpu *cpu = fresh_start();

	root = filled_vector(cpu, 3 * RECENT_SLOTS, FALSE);
	young_cycle(cpu);
	for (unsigned round = 0; round < 3; round++) {
		for (unsigned i = 0; i < 3 * RECENT_SLOTS; i++)
			vector_set(cpu, root, i, count_up(cpu, i + round));
		young_cycle(cpu);
		for (unsigned i = 0; i < 3 * RECENT_SLOTS; i++)
			EXPECT(counts_up(cpu, vector_ref(cpu, root, i), i + round));
	}
}

UNIT_TEST(generations_a_young_cycle_settles_weak_references_and_frees_large_objects)
{
	struct cpu *cpu = fresh_start();
	struct mutator *m = &cpu->heap;
	size_t occupied = heap_occupied();

	other = filled_vector(cpu, 5000, cons(cpu, fixnum(4), NIL));
	root = cons(cpu, heap_make_weak(m, other),
		    heap_make_weak(m, filled_vector(cpu, MIB / WORD, NIL)));
	young_cycle(cpu);
	EXPECT_EQUAL(heap_weak_target(m, car(cpu, root)), other);
	EXPECT_EQUAL(heap_weak_target(m, cdr(cpu, root)), FALSE);
	EXPECT_EQUAL(car(cpu, vector_ref(cpu, other, 4999)), fixnum(4));
	EXPECT(heap_occupied() <= occupied + 4 * REGION_SIZE);
}

UNIT_TEST(generations_young_cycles_go_on_during_a_whole_one)
{
	struct cpu *cpu = fresh_start();
	u64 young_cycles = heap_figures.young_cycles;
	s64 steps = 0;

	root = cons(cpu, count_up(cpu, 50000), NIL);
	cycle_run(cpu);
	cycle_flip(cpu);
	do {
		value pair = kept_ref(cpu, &root);

		EXPECT(counts_up(cpu, cdr(cpu, pair), steps));
		set_cdr(cpu, pair, count_up(cpu, ++steps));
		if (steps % 3 == 0)
			cycle_young_flip(cpu);
	} while (cycle_step(cpu));
	EXPECT(counts_up(cpu, car(cpu, root), 50000) && counts_up(cpu, cdr(cpu, root), steps));
	EXPECT(!has_generations() || heap_figures.young_cycles > young_cycles + 5);
}

UNIT_TEST(generations_pretenured_objects_are_old_and_keep_what_is_stored_in_them_later)
{
	struct cpu *cpu = fresh_start();
	struct gc_plan plan = heap.plan;

	heap.plan.pretenures = always;
	young_cycle(cpu);
	root = cons(cpu, count_up(cpu, 100), filled_vector(cpu, 5000, NIL));
	EXPECT(heap_is_old_address(as_pair(root)) &&
	       heap_is_old_address(as_object(cdr(cpu, root))));
	EXPECT_EQUAL(heap_young_bytes(), 0);

	heap.plan.pretenures = never;
	young_cycle(cpu);
	other = count_up(cpu, 7);
	EXPECT_EQUAL(heap_is_old_address(as_pair(other)), !has_generations());
	vector_set(cpu, cdr(cpu, root), 4999, other);
	other = FALSE;
	young_cycle(cpu);
	heap.plan = plan;
	EXPECT(counts_up(cpu, car(cpu, root), 100));
	EXPECT(counts_up(cpu, vector_ref(cpu, cdr(cpu, root), 4999), 7));
}

UNIT_TEST(generations_a_young_cycle_that_is_overrun_condemns_the_next_nursery_too)
{
	struct cpu *cpu = fresh_start();
	struct gc_plan plan = heap.plan;
	s64 first = MIB / sizeof(struct pair);

	if (!has_generations())
		return;
	heap.plan.pretenures = never;
	root = filled_vector(cpu, 2, NIL);
	young_cycle(cpu);
	vector_set(cpu, root, 0, count_up(cpu, first));
	cycle_young_flip(cpu);
	vector_set(cpu, root, 1, count_up(cpu, 1000));
	other = count_up(cpu, 2000);
	while (!heap_nurseries_filled())
		count_up(cpu, 1000);

	u64 young_cycles = heap_figures.young_cycles;

	while (!heap_young_flip_due())
		EXPECT(cycle_step(cpu));
	cycle_young_flip(cpu);
	EXPECT(heap_is_pretenuring() && heap_figures.young_cycles == young_cycles);
	cycle_finish(cpu);
	EXPECT_EQUAL(heap_young_bytes(), 0);
	young_cycle(cpu);
	heap.plan = plan;
	EXPECT(counts_up(cpu, vector_ref(cpu, root, 0), first));
	EXPECT(counts_up(cpu, vector_ref(cpu, root, 1), 1000) && counts_up(cpu, other, 2000));
}

/* Each pair's car is the rest, and its cdr a leaf that waits on the mark stack meanwhile. */
UNIT_TEST(generations_marking_survives_any_depth)
{
	struct cpu *cpu = fresh_start();
	s64 depth = 20000;

	for (s64 i = 0; i < depth; i++)
		root = cons(cpu, root, cons(cpu, fixnum(i), NIL));
	for (unsigned i = 0; i < 3; i++)
		cycle_run(cpu);
	for (value rest = root; depth--; rest = car(cpu, rest))
		EXPECT_EQUAL(car(cpu, cdr(cpu, rest)), fixnum(depth));
}

UNIT_TEST(generations_dense_regions_stay_and_sparse_ones_are_evacuated)
{
	struct cpu *cpu = fresh_start();
	size_t occupied = heap_occupied();
	s64 count = MIB / sizeof(struct pair);

	root = count_up(cpu, count);
	cycle_run(cpu);

	value middle = root;

	for (s64 i = 0; i < count / 2; i++)
		middle = cdr(cpu, middle);
	other = middle;
	cycle_run(cpu);
	EXPECT_EQUAL(offset_of(as_pair(other)) == offset_of(as_pair(middle)), !!heap.plan.stays);

	for (value rest = root; rest != NIL; rest = cdr(cpu, rest)) {
		for (unsigned i = 0; i < 15; i++)
			set_cdr(cpu, rest, cdr(cpu, cdr(cpu, rest)));
	}
	other = FALSE;
	cycle_run(cpu);
	cycle_run(cpu);
	EXPECT(heap_occupied() <= occupied + MIB / 16 + 2 * REGION_SIZE);
	EXPECT_EQUAL(car(cpu, cdr(cpu, root)), fixnum(16));
}
