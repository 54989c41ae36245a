/* lib/tree against a sorted array, and lib/wide.h against long double. */
#include <math.h>

#include "tests/unit/random.h"
#include "tests/unit/unit.h"

#define NODES 4096

static struct tree_node nodes[NODES];

/* Also checks that each child points back. */
static unsigned height(const struct tree_node *node, const struct tree_node *parent)
{
	if (!node || !EXPECT(node->parent == parent))
		return 0;
	return 1 + max(height(node->child[0], node), height(node->child[1], node));
}

static bool has_order(const struct tree *tree, struct tree_node **sorted, unsigned count)
{
	const struct tree_node *node = tree->first;

	for (unsigned i = 0; i < count; i++, node = tree_next(node)) {
		if (node != sorted[i])
			return false;
	}
	return !node && !tree->root == !count;
}

/* There are few keys, so most insertions must go after an equal one. */
UNIT_TEST(tree_matches_a_sorted_array)
{
	struct tree_node *sorted[64];
	struct tree tree = {0};
	unsigned count = 0;
	u64 seed = 1;

	for (unsigned step = 0; step < 5000; step++) {
		struct tree_node *node = &nodes[random_below(&seed, ARRAY_SIZE(sorted))];
		unsigned at = 0;

		while (at < count && sorted[at] != node)
			at++;
		if (at < count) {
			tree_remove(&tree, node);
			for (count--; at < count; at++)
				sorted[at] = sorted[at + 1];
		} else {
			node->key = random_below(&seed, 8) * (UINT64_MAX / 7);
			tree_insert(&tree, node);
			for (at = count++; at && sorted[at - 1]->key > node->key; at--)
				sorted[at] = sorted[at - 1];
			sorted[at] = node;
		}
		if (!EXPECT(has_order(&tree, sorted, count)))
			return;
		height(tree.root, NULL);
	}
}

/* Rising keys at rising addresses are what a run queue sees. */
UNIT_TEST(tree_stays_shallow_and_empties_in_order)
{
	struct tree tree = {0};

	for (unsigned i = 0; i < NODES; i++) {
		nodes[i].key = i;
		tree_insert(&tree, &nodes[i]);
	}
	EXPECT(height(tree.root, NULL) <= 64);
	for (unsigned i = 0; i < NODES && EXPECT(tree.first == &nodes[i]); i++)
		tree_remove(&tree, tree.first);
	EXPECT(!tree.root && !tree.first);
}

static long double exactly(wide a)
{
	return a ? ldexpl((u32)a, (int)wide_exponent(a) - 31) : 0;
}

/* Whether @a is well formed, and below @truth by at most so many of its last places. */
static bool is_rounded_down(wide a, long double truth, int places)
{
	return (!a || (u32)a >> 31) && exactly(a) <= truth &&
	       truth - exactly(a) <= ldexpl(truth, -31) * places;
}

static wide random_wide(u64 *seed)
{
	return wide_make(random_word(seed) >> random_below(seed, 64), random_below(seed, 40));
}

UNIT_TEST(wide_arithmetic_rounds_down)
{
	u64 seed = 2;

	for (unsigned i = 0; i < 5000; i++) {
		wide a = random_wide(&seed), b = random_wide(&seed);
		long double x = exactly(a), y = exactly(b);

		EXPECT_EQUAL(a < b, x < y);
		EXPECT(is_rounded_down(wide_add(a, b), x + y, 2));
		EXPECT(is_rounded_down(wide_multiply(a, b), x * y, 1));
		EXPECT(!b || is_rounded_down(wide_divide(a, b), x / y, 2));

		/* A difference is only as exact as its larger operand. */
		EXPECT(fabsl(exactly(wide_subtract(a, b)) - fmaxl(x - y, 0)) <= ldexpl(x, -31));
	}
}

UNIT_TEST(wide_is_exact_for_small_integers_and_zero)
{
	EXPECT_EQUAL(wide_from(1), WIDE_ONE);
	EXPECT_EQUAL(wide_add(wide_from(19), wide_from(23)), wide_from(42));
	EXPECT_EQUAL(wide_subtract(wide_from(42), wide_from(19)), wide_from(23));
	EXPECT_EQUAL(wide_multiply(wide_from(6), wide_from(7)), wide_from(42));
	EXPECT_EQUAL(wide_divide(wide_from(42), wide_from(7)), wide_from(6));
	EXPECT_EQUAL(wide_add(0, WIDE_ONE), WIDE_ONE);
	EXPECT_EQUAL(wide_from(0) | wide_add(0, 0) | wide_shift(0, 5), 0);
	EXPECT_EQUAL(wide_multiply(0, WIDE_ONE) | wide_divide(0, WIDE_ONE), 0);
	EXPECT_EQUAL(wide_subtract(WIDE_ONE, WIDE_ONE) | wide_subtract(WIDE_ONE, wide_from(2)), 0);
	EXPECT(wide_differ(wide_from(100), wide_from(90), 4) && wide_differ(0, WIDE_ONE, 4));
	EXPECT(!wide_differ(wide_from(100), wide_from(95), 4) && !wide_differ(0, 0, 4));
}

UNIT_TEST(wide_outlasts_a_million_halvings)
{
	wide tiny = wide_shift(wide_from(3), -1000000);

	EXPECT(tiny > 0 && tiny < wide_shift(tiny, 1));
	EXPECT_EQUAL(wide_add(tiny, tiny), wide_shift(tiny, 1));
	EXPECT_EQUAL(wide_add(tiny, WIDE_ONE), WIDE_ONE);
	EXPECT_EQUAL(wide_divide(tiny, WIDE_POWER(-1000000)), wide_from(3));
}
