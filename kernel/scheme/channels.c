/*
 * Channels for Scheme.
 *
 * A process that waits has a frame of stub_outcome's on top, whose segment is its mailbox. No
 * continuation can share that segment. So once it is back on the stack it is spare, and the
 * next process to wait on this CPU is saved in it: a message then allocates nothing. For each
 * length they are listed through their outcomes, and a bit of stack->spares says if there are any.
 *
 * channels.inc does the usual cases of all this without coming to C.
 */
#include "kernel/scheme/channels.h"

#include "kernel/scheme/run.h"
#include "mm/relaxed.h"
#include "sched/sync/channel.h"

/* The words of a frame of stub_outcome's. */
#define OUTCOME_WORDS 2

value scheme_make_channel(struct cpu *cpu, value buffer, value form)
{
	return channel_make(cpu, buffer, scheme_caller_location(cpu, form));
}

value scheme_make_counting_channel(struct cpu *cpu, value count, value form)
{
	return channel_make_counting(cpu, (u32)fixnum_value(count),
				     scheme_caller_location(cpu, form));
}

value scheme_channel_origin(struct cpu *cpu, value channel)
{
	return fixnum(as_channel(channel)->origin);
}

value scheme_close_channel(struct cpu *cpu, value channel)
{
	return boolean(channel_close(cpu, channel));
}

value scheme_describe_cases(struct cpu *cpu, value reference)
{
	if (reference == FALSE)
		return NIL;

	struct waiter *waiter = address_of(reference);
	value origin = scheme_channel_origin(cpu, load(cpu, &waiter->channel));
	value rest = scheme_describe_cases(cpu, load(cpu, &waiter->next));

	return heap_cons(&cpu->heap, heap_cons(&cpu->heap, boolean(waiter->direction), origin),
			 rest);
}

/* ---- Saving a waiter ---- */

static ALWAYS_INLINE void push(struct cpu *cpu, uintptr_t word)
{
	*--stack_of(cpu)->top = word;
}

static ALWAYS_INLINE void push_outcome(struct cpu *cpu, value outcome)
{
	push(cpu, outcome);
	push(cpu, (uintptr_t)stub_outcome);
}

/* Only if plain stores may fill it in again: it is young or nothing is, and none is white. */
static ALWAYS_INLINE void spare_add(struct cpu *cpu, value frames)
{
	struct stack *stack = stack_of(cpu);
	struct segment *segment = as_segment(frames);
	size_t length = (u32)segment->header >> HEADER_LENGTH_SHIFT;
	value *list = &stack->spare_segments[length];

	if (unlikely(~frames & cpu->heap.young))
		return;
	segment->words[MAILBOX_OUTCOME] = stack->spares >> length & 1 ? *list : FALSE;
	*list = frames;
	stack->spares |= 1U << length;
}

static ALWAYS_INLINE struct segment *spare_take(struct cpu *cpu, size_t length)
{
	struct stack *stack = stack_of(cpu);
	value *list = &stack->spare_segments[length];

	if (unlikely(!(stack->spares >> length & 1)))
		return heap_allocate(&cpu->heap, (1 + length) * WORD);

	struct segment *segment = as_segment(*list);

	if ((*list = segment->words[MAILBOX_OUTCOME]) == FALSE)
		stack->spares &= ~(1U << length);
	return segment;
}

/* Whether the stack fits in one short segment, and if so the unit that that must anchor. */
static ALWAYS_INLINE bool stack_is_short(struct cpu *cpu, u32 *unit)
{
	const struct stack *stack = stack_of(cpu);

	if (stack->joins || stack->top + SHORT_SEGMENT - OUTCOME_WORDS < stack->base)
		return false;
	for (uintptr_t *at = stack->top; at < stack->base;) {
		const struct descriptor *descriptor = descriptor_at(*at);

		if (descriptor->mark != MARK_NONE ||
		    (*unit && descriptor->unit && descriptor->unit != *unit))
			return false;
		*unit |= descriptor->unit;
		if (unlikely(descriptor->live_count != descriptor->slots))
			clear_dead_slots(at + 1, descriptor, 0);
		at += 1 + descriptor->slots;
	}
	return true;
}

static __attribute__((noinline)) value save_long_waiter(struct cpu *cpu)
{
	push_outcome(cpu, FALSE);
	scheme_save(cpu);
	return load(cpu, &cpu->current->state);
}

/* As scheme_save(), with a frame on top for the outcome. Gives the mailbox. */
static ALWAYS_INLINE value save_waiter(struct cpu *cpu)
{
	const struct stack *stack = stack_of(cpu);
	size_t count = (size_t)(stack->base - stack->top);
	u32 unit = 0;

	if (unlikely(!stack_is_short(cpu, &unit)))
		return save_long_waiter(cpu);

	value link = load(cpu, &cpu->current->state);
	size_t length = OUTCOME_WORDS + count + (link != NIL);
	struct segment *segment = spare_take(cpu, length);

	segment->header = make_header(TYPE_FRAME, length) | (value)unit << HEADER_ANCHOR_SHIFT |
			  (link != NIL ? SEGMENT_LINKED : 0);
	segment->words[length - 1] = link;
	if (likely(count))
		copy_few_words(segment->words + OUTCOME_WORDS, stack->top, count);
	segment->words[0] = (uintptr_t)stub_outcome;
	segment->words[MAILBOX_OUTCOME] = FALSE;
	STORE(cpu, cpu->current, state, tagged(segment, TAG_OBJECT));
	return tagged(segment, TAG_OBJECT);
}

/* As scheme_run_next(). One that has waited on a channel leaves its segment for another. */
static ALWAYS_INLINE value run_next(struct cpu *cpu)
{
	struct process *process = scheme_next_turn(cpu);

	if (unlikely(!process))
		return UNSPECIFIED;

	value frames = load_shared(&process->state);

	if (unlikely(!restore_quickly(cpu, process)))
		return scheme_restore(cpu, UNSPECIFIED);
	if (likely(*stack_of(cpu)->top == (uintptr_t)stub_outcome))
		spare_add(cpu, frames);
	return UNSPECIFIED;
}

/* ---- Operations ---- */

/* A call that is to be made again, in a later turn. */
struct call {
	void (*stub)(void);
	value arguments[3];
};

/* ENDS THE TURN, for an attempt that was neither done nor blocked. */
static __attribute__((noinline)) value put_off(struct cpu *cpu, const struct call *call,
					       enum attempt attempt, value signal)
{
	for (size_t i = ARRAY_SIZE(call->arguments); i--;)
		push(cpu, call->arguments[i]);
	push(cpu, (uintptr_t)call->stub);
	push(cpu, (uintptr_t)stub_again);
	scheme_save(cpu);
	if (heap_in_white(&cpu->heap))
		process_suspend(cpu);
	else if (attempt == ATTEMPT_STALLED)
		future_wait(cpu, signal);
	else
		process_yield(cpu);
	return UNSPECIFIED;
}

static ALWAYS_INLINE value get_or_put(struct cpu *cpu, void (*stub)(void), value channel,
				      enum direction direction, value item)
{
	enum attempt attempt = ATTEMPT_BLOCKED;
	value outcome = item;

	if (unlikely(heap_in_white(&cpu->heap)))
		attempt = ATTEMPT_YIELD;
	else if (!channel_seems_blocked(as_channel(channel), direction))
		attempt = channel_attempt_locking(cpu, as_channel(channel), direction, &outcome);
	if (attempt == ATTEMPT_DONE) {
		if (direction == CHANNEL_PUT && unlikely(outcome == CHANNEL_REFUSED))
			push_outcome(cpu, outcome);
		return outcome;
	}
	if (unlikely(attempt != ATTEMPT_BLOCKED))
		return put_off(cpu, &(struct call){stub, {channel, item}}, attempt, outcome);
	channel_wait_inline(cpu, channel, direction, item, save_waiter(cpu));
	return run_next(cpu);
}

value scheme_channel_get(struct cpu *cpu, value channel)
{
	return get_or_put(cpu, stub_channel_get, channel, CHANNEL_GET, FALSE);
}

value scheme_channel_put(struct cpu *cpu, value channel, value item)
{
	return get_or_put(cpu, stub_channel_put, channel, CHANNEL_PUT, item);
}

/* @until is a time, or FALSE for never. */
value scheme_select(struct cpu *cpu, value mailbox, value puts, value until)
{
	u64 time = until == FALSE ? NEVER : (u64)fixnum_value(until);
	value outcome = FALSE;
	enum attempt attempt =
		unlikely(heap_in_white(&cpu->heap))
			? ATTEMPT_YIELD
			: select_attempt(cpu, mailbox, (u64)fixnum_value(puts), &outcome);

	if (attempt == ATTEMPT_DONE)
		return UNSPECIFIED;
	if (unlikely(attempt != ATTEMPT_BLOCKED))
		return put_off(cpu, &(struct call){stub_select, {mailbox, puts, until}}, attempt,
			       outcome);
	if (time != NEVER && (!time || time <= machine_now()))
		return UNSPECIFIED;
	save_waiter(cpu);
	select_wait(cpu, mailbox, (u64)fixnum_value(puts), time);
	return run_next(cpu);
}
