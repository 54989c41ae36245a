/* Channels: making and closing them, and what a flip does to them. See channel.h. */
#include "sched/sync/channel.h"

#include "mm/collector.h"
#include "sched/dispatch/roots.h"
#include "sched/sync/isolation.h"
#include "sched/sync/sync.h"

value channel_make(struct cpu *cpu, value buffer, u32 origin)
{
	struct channel *channel = heap_allocate(&cpu->heap, sizeof(*channel));

	*channel = (struct channel){
		.header = MANAGED_HEADER(TYPE_CHANNEL, *channel),
		.buffer = buffer,
		.suspects = FALSE,
		.ordinary = true,
		.cycle = (u32)heap_figures.flips,
		.origin = origin,
		.capacity = buffer == FALSE ? UINT32_MAX : (u32)length_of(buffer),
	};
	return object_or_false(channel);
}

value channel_make_counting(struct cpu *cpu, u32 count, u32 origin)
{
	value channel = channel_make(cpu, FALSE, origin);

	as_channel(channel)->count = count;
	return channel;
}

enum attempt channel_attempt(struct cpu *cpu, value channel, enum direction direction, value *item)
{
	if (channel_seems_blocked(as_channel(channel), direction))
		return ATTEMPT_BLOCKED;
	return channel_attempt_locking(cpu, as_channel(channel), direction, item);
}

void channel_wait(struct cpu *cpu, value channel, enum direction direction, value item,
		  value mailbox)
{
	channel_wait_inline(cpu, channel, direction, item, mailbox);
}

/* Only a flip makes waiters go missing, and there has been none since the attempt was blocked. */
void channel_wait_slowly(struct cpu *cpu, struct channel *channel, struct waiter *waiter)
{
	value item = load(cpu, &waiter->item);
	struct partner partner;
	enum attempt attempt = channel_exchange(cpu, channel, waiter->direction, &item, &partner,
						ENDLESS_PATIENCE);

	ASSERT(attempt == ATTEMPT_DONE || attempt == ATTEMPT_BLOCKED);
	if (attempt == ATTEMPT_BLOCKED)
		channel_enqueue(channel, waiter->direction, waiter);
	lock_release(&channel->lock);
	partner_wake(cpu, partner);
	if (attempt == ATTEMPT_DONE)
		partner_wake(cpu, (struct partner){waiter, item});
}

/* ---- Closing ---- */

static struct waiter *claim_any(struct cpu *cpu, struct channel *channel, unsigned *budget)
{
	for (enum direction direction = CHANNEL_GET; direction <= CHANNEL_PUT; direction++) {
		struct waiters *waiters = &channel->waiters[direction];

		while (waiters->count && *budget) {
			struct waiter *waiter = node_waiter(waiters->tree.first);

			--*budget;
			waiters_remove(waiters, waiter);
			if (waiter_claim(cpu, waiter))
				return waiter;
		}
	}
	return NULL;
}

bool channel_dismiss_some(struct cpu *cpu, struct channel *channel)
{
	for (unsigned budget = WORK_BATCH; budget;) {
		lock_acquire(&channel->lock);

		struct waiter *waiter = claim_any(cpu, channel, &budget);

		lock_release(&channel->lock);
		if (!waiter)
			return !budget;

		value outcome = waiter->direction == CHANNEL_GET ? CHANNEL_ENDED : CHANNEL_REFUSED;

		process_wake_later(cpu, waiter_complete(cpu, waiter, outcome));
	}
	return true;
}

/* If the closer is reclaimed part way, the rest are dismissed as they are blackened. */
bool channel_close(struct cpu *cpu, value reference)
{
	struct channel *channel = as_channel(reference);

	lock_acquire(&channel->lock);
	channel->closed = true;
	channel_settle(cpu, channel);
	lock_release(&channel->lock);
	return channel_dismiss_some(cpu, channel);
}

/* ---- Flips ---- */

/* Their count is read without the lock. */
static void drop_waiters(struct waiters *waiters)
{
	waiters->tree = (struct tree){0};
	waiters->missing = waiters->count;
	store_shared(&waiters->count, 0);
}

/* Every cycle that a channel survives comes here, so those counted were there at the last flip. */
void channel_settle(struct cpu *cpu, struct channel *channel)
{
	struct waiters *getters = &channel->waiters[CHANNEL_GET];
	struct waiters *putters = &channel->waiters[CHANNEL_PUT];

	if (channel->cycle != (u32)heap_figures.flips) {
		channel->cycle = (u32)heap_figures.flips;
		channel->stalled = false;
		load(cpu, &channel->suspects); /* which this cycle is thereby bound to reach */
		store_shared(&channel->suspects, FALSE);
		drop_waiters(getters);
		drop_waiters(putters);
	}
	if (heap_phase() != GC_MARKING)
		getters->missing = putters->missing = 0;
	store_shared(&channel->ordinary,
		     !channel->closed && !getters->missing && !putters->missing);
}

/* The signal is taken under the lock, so that the return of the last waiter cannot miss it. */
enum attempt channel_examine(struct cpu *cpu, struct channel *channel, enum direction direction,
			     value *item)
{
	channel_settle(cpu, channel);
	if (channel->closed) {
		if (direction == CHANNEL_PUT)
			*item = CHANNEL_REFUSED;
		else
			*item = channel->count ? buffer_take(cpu, channel) : CHANNEL_ENDED;
		return ATTEMPT_DONE;
	}
	if (!channel->waiters[!direction].missing)
		return ATTEMPT_BLOCKED;
	channel->stalled = true;
	*item = signal_take(cpu, &sched_roots.rejoined);
	return ATTEMPT_STALLED;
}

void channel_readmit(struct cpu *cpu, struct channel *channel, struct waiter *waiter)
{
	struct waiters *waiters = &channel->waiters[waiter->direction];

	channel_settle(cpu, channel);
	waiters_add(waiters, waiter);
	if (--waiters->missing)
		return;
	channel_settle(cpu, channel);
	if (channel->stalled)
		signal_fire(cpu, &sched_roots.rejoined);
}

void channel_flipped(void)
{
	for_each_cpu(cpu)
		cpu->spare_waiters = NULL;
}

/* This CPU may have been on its way to halt when it stopped the world. */
void channel_marked(struct cpu *cpu)
{
	if (load_shared(&sched_roots.rejoined) == FALSE)
		return;
	signal_fire(cpu, &sched_roots.rejoined);
	machine_wake(cpu->index);
}

static void channel_blacken(struct mutator *m, void *object)
{
	struct channel *channel = object;

	if (isolation != ISOLATION_OFF)
		isolation_note_awaitable(m, object);
	lock_acquire(&channel->lock);
	channel_settle(cpu_of(m), channel);
	lock_release(&channel->lock);
}

void channel_define_types(void)
{
	const struct managed_type channel = {
		.traced = offsetof(struct channel, lock) / WORD - 1,
		.reset_from = offsetof(struct channel, ordinary),
		.reset_to = offsetof(struct channel, closed),
		.blacken = channel_blacken,
	};
	const struct managed_type waiter = {.traced = offsetof(struct waiter, next) / WORD};

	heap_define_type(TYPE_CHANNEL, &channel);
	heap_define_type(TYPE_WAITER, &waiter);
}
