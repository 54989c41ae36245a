/* See leak.h. */
#include "sched/sync/leak.h"

#include "sched/sync/channel.h"

/* What keeps suspects is FALSE, or one process, or a chunk. All of that is values. */
struct chunk {
	value header;
	value older; /* what there was before this */
	value used;  /* a fixnum */
	value processes[];
};

#define CHUNK_LEAST 2
#define CHUNK_MOST 126

static size_t chunk_room(value kept)
{
	return type_of(kept) == TYPE_VECTOR ? length_of(kept) - 2 : 0;
}

/* Adds @process to *@slot, which is in the locked @object. */
static void keep(struct cpu *cpu, void *object, value *slot, struct process *process)
{
	value kept = load(cpu, slot);

	if (kept == FALSE) {
		heap_store(&cpu->heap, object, slot, object_or_false(process));
		return;
	}

	struct chunk *chunk = address_of(kept);
	size_t room = chunk_room(kept);

	if (!room || chunk->used == fixnum((s64)room)) {
		room = min(max(2 * room, CHUNK_LEAST), CHUNK_MOST);
		chunk = heap_allocate(&cpu->heap, sizeof(*chunk) + room * WORD);
		*chunk = (struct chunk){make_header(TYPE_VECTOR, 2 + room), kept, 0};
		for (size_t i = 0; i < room; i++)
			chunk->processes[i] = FALSE;
		heap_store(&cpu->heap, object, slot, object_or_false(chunk));
	}
	STORE(cpu, chunk, processes[fixnum_value(chunk->used)], object_or_false(process));
	store_shared(&chunk->used, chunk->used + fixnum(1));
}

/* Nothing leaves a placeholder's queue but by its being determined, so once is enough. */
static bool keep_by_placeholder(struct cpu *cpu, struct process *process, value awaited)
{
	struct future *placeholder = as_future(awaited);

	if (tag_of(awaited) != TAG_FUTURE || type_of(awaited) != TYPE_PLACEHOLDER)
		return false;
	lock_acquire(&placeholder->lock);

	bool pending = !future_is_determined(placeholder);

	if (pending && !process->is_suspect)
		keep(cpu, placeholder, &placeholder->process, process);
	lock_release(&placeholder->lock);
	return pending;
}

/* A channel lets go of its suspects in each cycle, as it does of its queues. */
static bool keep_by_channels(struct cpu *cpu, struct process *process, struct waiter *first)
{
	if (first->timed)
		return false;
	for_each_case(cpu, waiter, first) {
		struct channel *channel = waiter_channel(cpu, waiter);

		lock_acquire(&channel->lock);
		channel_settle(cpu, channel);
		keep(cpu, channel, &channel->suspects, process);
		lock_release(&channel->lock);
	}
	return true;
}

bool leak_keep_by_awaited(struct cpu *cpu, struct process *process)
{
	value awaited = load(cpu, &process->awaited);
	u8 status = load_shared(&process->status);

	if (status == PROCESS_SELECTING)
		return keep_by_channels(cpu, process, address_of(awaited));
	return status == PROCESS_WAITING && keep_by_placeholder(cpu, process, awaited);
}

bool leak_consider(struct cpu *cpu, struct process *process)
{
	bool suspect = sched_options.reclaim && !innermost_holder(cpu, process) &&
		       process->id != ROOT_ID && leak_keep_by_awaited(cpu, process);

	if (suspect)
		suspect_add(cpu, process);
	else if (process->is_suspect)
		suspect_found(cpu, process);
	return suspect;
}
