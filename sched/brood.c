/*
 * The tree of futures, and the effort that flows down it (section 3).
 *
 * A process gets a brood with its first offspring. Every pointer leads upwards
 * and to a brood, so being a parent or an offspring keeps no process alive, and
 * a process works out its own effort from the brood above it:
 *
 *   flow = scale * (parent's flow / 2 / parent's seats) + what its owner is lent
 *
 * Nobody is told when a process is reclaimed. Instead each cycle takes a census:
 * survivors count themselves in their broods as they are blackened.
 */
#include "sched/internal.h"

/* Bounds that keep exponents from wrapping, round a ring of loans or down an endless chain. */
#define MOST_FLOW WIDE_POWER(20)
#define LEAST_FLOW WIDE_POWER(-(1L << 28))

/* The most ancestors that one call visits. */
#define WALK_MAX 32

/* In a larger brood, first turns are spread out: see queue.c. */
#define SMALL_BROOD 8

#define EAGERNESS_MAX 4095

struct brood {
	value header;
	value parent;    /* the brood in which this has a seat */
	wide flow, lent; /* as last reckoned, by anyone */
	u32 owner;       /* the id of the process whose offspring these are */

	/* Hints, written without the lock: see brood_raise_eagerness(). */
	u16 eagerness, last_eagerness;

	/* A brood's lock is taken before its parent's. */
	wide scale; /* stands for the finished ancestors that were spliced out above it */
	u32 seats, occupied;
	u32 census; /* of occupied seats, in the cycle @epoch */
	u32 epoch;
	u32 counted; /* the last epoch in which this was counted in its parent */
	struct lock lock;
	bool has_owner, owner_counted;
	bool seated; /* its owner or some descendant lives, as far as is known */
};

/* Names the marking that is under way, or is 0. */
static u32 current_epoch(void)
{
	return heap_phase() == GC_MARKING ? (u32)heap_figures.flips | 1U << 31 : 0;
}

/* Locks @brood, having acted on the last census if that is complete. */
static void lock_brood(struct brood *brood)
{
	u32 epoch = current_epoch();

	lock_acquire(&brood->lock);
	if (likely(brood->epoch == epoch))
		return;
	if (brood->epoch) {
		store_shared(&brood->occupied, brood->census);
		if (!brood->occupied)
			store_shared(&brood->seats, 0);
		brood->has_owner = brood->owner_counted;
		if (!brood->has_owner)
			store_shared(&brood->lent, 0);
	}
	brood->census = 0;
	brood->owner_counted = false;
	store_shared(&brood->epoch, epoch);
}

static void bring_up_to_date(struct brood *brood)
{
	if (unlikely(load_shared(&brood->epoch) != current_epoch())) {
		lock_brood(brood);
		lock_release(&brood->lock);
	}
}

static bool owns(const struct process *process, const struct brood *brood)
{
	return brood && brood->owner == process->id;
}

/* The id of the nearest ancestor that is not known to be gone, or 0. */
u32 brood_ancestor(struct cpu *cpu, struct process *process)
{
	struct brood *brood = load_object(cpu, &process->brood);

	for (unsigned i = 0; brood && i < WALK_MAX; i++) {
		lock_brood(brood);

		bool found = brood->has_owner && !owns(process, brood);

		lock_release(&brood->lock);
		if (found)
			return brood->owner;
		brood = load_object(cpu, &brood->parent);
	}
	return 0;
}

static inline wide seat_share(wide flow, u32 seats)
{
	return wide_shift(seats > 1 ? wide_divide(flow, wide_from(seats)) : flow, -1);
}

/* What each seat of @brood inherits. The root has no brood above it. */
static inline wide inheritance(struct brood *brood)
{
	if (!brood)
		return WIDE_ONE;
	bring_up_to_date(brood);
	return seat_share(load_shared(&brood->flow), load_shared(&brood->seats));
}

static wide total_flow(wide inherited, wide lent)
{
	return min(max(wide_add(inherited, lent), LEAST_FLOW), MOST_FLOW);
}

static inline wide refresh_flow(struct cpu *cpu, struct brood *brood)
{
	wide inherited = inheritance(load_object(cpu, &brood->parent));
	wide scale = load_shared(&brood->scale);
	wide flow = total_flow(scale == WIDE_ONE ? inherited : wide_multiply(inherited, scale),
			       load_shared(&brood->lent));

	store_shared(&brood->flow, flow);
	return flow;
}

wide brood_own_effort(struct cpu *cpu, struct process *process, wide lent)
{
	struct brood *brood = load_object(cpu, &process->brood);

	if (!owns(process, brood))
		return total_flow(inheritance(brood), lent);
	bring_up_to_date(brood);
	store_shared(&brood->lent, lent);

	wide flow = refresh_flow(cpu, brood);

	return load_shared(&brood->occupied) ? wide_shift(flow, -1) : flow;
}

/* A change halves in weight at each generation, so a few of them are enough. */
void brood_refresh_ancestors(struct cpu *cpu, struct process *process, unsigned depth)
{
	struct brood *line[WALK_MAX], *brood = load_object(cpu, &process->brood);
	unsigned length = 0;

	for (; brood && length < min(depth, WALK_MAX); brood = load_object(cpu, &brood->parent))
		line[length++] = brood;
	while (length--)
		refresh_flow(cpu, line[length]);
}

/* @brood is locked. */
static void count_in_parent(struct cpu *cpu, struct brood *brood)
{
	struct brood *parent = load_object(cpu, &brood->parent);

	if (!parent || !brood->seated || !brood->epoch || brood->counted == brood->epoch)
		return;
	brood->counted = brood->epoch;
	lock_brood(parent);
	parent->census++;
	lock_release(&parent->lock);
}

/*
 * An ancestor with no owner and one occupied seat is only a constant factor. The
 * locked @brood takes over the factor and the seat, or an endless stream would
 * leave an endless line of them.
 */
static void splice_ancestors(struct cpu *cpu, struct brood *brood)
{
	for (unsigned i = 0; i < WALK_MAX && brood->seated; i++) {
		struct brood *parent = load_object(cpu, &brood->parent);

		if (!parent || load_shared(&parent->occupied) != 1)
			break;
		lock_brood(parent);

		bool is_spent = !parent->has_owner && parent->occupied == 1 && parent->seated;

		if (is_spent) {
			wide factor = seat_share(parent->scale, parent->seats);

			store_shared(&brood->scale,
				     max(wide_multiply(brood->scale, factor), LEAST_FLOW));
			store_shared(&brood->parent, load(cpu, &parent->parent));
			brood->counted = parent->counted;
			parent->seated = false;
		}
		lock_release(&parent->lock);
		if (!is_spent)
			break;
	}
	count_in_parent(cpu, brood);
}

/* The new brood takes its owner's seat. */
static struct brood *brood_make(struct cpu *cpu, struct process *owner, struct brood *parent)
{
	struct brood *brood = heap_allocate(&cpu->heap, sizeof(*brood));

	*brood = (struct brood){
		.header = MANAGED_HEADER(TYPE_BROOD, *brood),
		.parent = object_or_false(parent),
		.flow = owner->effort,
		.owner = owner->id,
		.scale = WIDE_ONE,
		.epoch = current_epoch(),
		.counted = current_epoch(),
		.has_owner = true,
		.owner_counted = true,
		.seated = true,
	};
	store_shared(&owner->brood, object_or_false(brood));
	return brood;
}

void brood_add(struct cpu *cpu, struct process *parent, struct process *child)
{
	struct brood *brood = load_object(cpu, &parent->brood);

	if (!owns(parent, brood))
		brood = brood_make(cpu, parent, brood);
	lock_brood(brood);
	store_shared(&brood->occupied, brood->occupied + 1);
	store_shared(&brood->seats, (u32)max(brood->seats, brood->occupied));
	brood->census++;
	child->habits.staggered = brood->seats > SMALL_BROOD;
	lock_release(&brood->lock);
	child->brood = object_or_false(brood);
}

static void vacate_seat(struct brood *brood, bool was_counted)
{
	store_shared(&brood->occupied, brood->occupied - 1);
	if (!brood->occupied)
		store_shared(&brood->seats, 0);
	brood->census -= was_counted;
}

/* @process has finished. If the walk is cut short, the next census puts things right. */
void brood_remove(struct cpu *cpu, struct process *process)
{
	struct brood *brood = load_object(cpu, &process->brood);

	if (!brood)
		return;
	lock_brood(brood);
	if (owns(process, brood)) {
		brood->has_owner = brood->owner_counted = false;
		store_shared(&brood->lent, 0);
		if (brood->occupied) {
			splice_ancestors(cpu, brood);
			refresh_flow(cpu, brood); /* locks only its parent */
		}
	} else {
		vacate_seat(brood, true);
		if (!process->habits.seasoned) {
			store_shared(&brood->eagerness, 0);
			store_shared(&brood->last_eagerness, 0);
		}
	}
	for (unsigned i = 0; i < WALK_MAX && !brood->has_owner && !brood->occupied; i++) {
		struct brood *parent = load_object(cpu, &brood->parent);

		if (!parent || !brood->seated)
			break;
		brood->seated = false;
		lock_brood(parent);
		vacate_seat(parent, brood->counted == brood->epoch);
		lock_release(&brood->lock);
		brood = parent;
	}
	lock_release(&brood->lock);
}

/* @process has been blackened. */
void brood_count(struct cpu *cpu, struct process *process)
{
	struct brood *brood = load_object(cpu, &process->brood);

	if (!brood)
		return;
	lock_brood(brood);
	if (owns(process, brood))
		brood->owner_counted = true;
	else
		brood->census++;
	lock_release(&brood->lock);
}

static void brood_blacken(struct mutator *m, void *object)
{
	struct brood *brood = object;

	lock_brood(brood);
	splice_ancestors(cpu_of(m), brood);
	lock_release(&brood->lock);
}

void brood_define_type(void)
{
	heap_define_type(TYPE_BROOD, &(struct managed_type){.traced = 1, .blacken = brood_blacken});
}

u16 brood_eagerness(struct cpu *cpu, struct process *process)
{
	struct brood *brood = load_object(cpu, &process->brood);

	return owns(process, brood) ? load_shared(&brood->eagerness) : 0;
}

void brood_spend_eagerness(struct cpu *cpu, struct process *process)
{
	struct brood *brood = load_object(cpu, &process->brood);

	store_shared(&brood->eagerness, (u16)excess(load_shared(&brood->eagerness), 1));
}

/*
 * A future that runs inside its parent until a tick has cost the parent that
 * tick. Each time it happens, twice as many of the parent's next futures are
 * real from the start. An offspring that finishes quickly ends the streak.
 */
void brood_raise_eagerness(struct cpu *cpu, struct process *process)
{
	struct brood *brood = load_object(cpu, &process->brood);
	u16 eagerness = (u16)min(2UL * load_shared(&brood->last_eagerness) + 1, EAGERNESS_MAX);

	store_shared(&brood->last_eagerness, eagerness);
	store_shared(&brood->eagerness, eagerness);
}
