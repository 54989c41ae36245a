/*
 * The usual call and detach, from the program's own frame to the next one's.
 *
 * Only one frame comes back at a switch, so a loop that switches has only that
 * one to save the next time. This does for that case what stack.c does for all,
 * with no call and no read barrier. While the collector marks it does nothing, so
 * no other CPU is healing what it reads and writes.
 */
#include "kernel/scheme/coroutines.h"
#include "mm/collector.h"
#include "sched/coroutine.h"

#define UNDONE fixnum(0)

/* A frame is short if one byte says which of its slots are live. */
#define SHORT_FRAME 8

#define IN_LINE static inline __attribute__((always_inline))

static __attribute__((noinline)) value switch_stacks(struct instance *p, struct instance *x,
						     struct cpu *cpu)
{
	if (scheme_has_marks(cpu))
		return UNDONE;
	scheme_save(cpu);
	cpu->current->state = coroutine_swap(cpu->current, p, x, cpu->current->state);
	return scheme_restore(cpu, TRUE);
}

/* The caller has made sure of room. */
IN_LINE value save_short(struct cpu *cpu, const uintptr_t *at, const struct descriptor *descriptor,
			 value link)
{
	struct saved_frame *frame = (struct saved_frame *)cpu->heap.free;
	size_t count = descriptor->live_count;

	cpu->heap.free = (uintptr_t)&frame->live[count];
	frame->link = link;
	frame->resume = fixnum((s64)*at);
	frame->header = frame_header(descriptor->unit, count);
	if (likely(count == descriptor->slots)) {
		for (; count > 0; count--)
			frame->live[count - 1] = at[count];
	} else {
		for (unsigned i = 0, live = descriptor->live[0]; live; live &= live - 1)
			frame->live[i++] = at[1 + __builtin_ctz(live)];
	}
	return tagged(frame, TAG_OBJECT);
}

/* An idle instance's first frame is that of an event, or else the one that starts it. */
IN_LINE value restore(struct cpu *cpu, struct process *process, value state)
{
	const struct saved_frame *frame = (struct saved_frame *)(state - TAG_OBJECT);
	uintptr_t resume = fixnum_value(frame->resume);
	const struct descriptor *descriptor = descriptor_at(resume);
	struct stack *stack = stack_of(cpu);
	size_t slots = descriptor->slots;
	uintptr_t *at = stack->base - 1 - slots;

	stack->batch = 1;
	if (unlikely(slots > SHORT_FRAME)) {
		process->state = state;
		return scheme_restore(cpu, TRUE);
	}
	process->state = frame->link;
	stack->top = at;
	*at = resume;
	if (likely(slots == descriptor->live_count)) {
		for (; slots > 0; slots--)
			at[slots] = frame->live[slots - 1];
	} else {
		for (unsigned i = 0, live = descriptor->live[0]; live; live &= live - 1)
			at[1 + __builtin_ctz(live)] = frame->live[i++];
	}
	return TRUE;
}

/* A lazy future's mark is on an older frame than its own, so a lone frame is in none. */
IN_LINE value switch_to(struct instance *p, struct instance *x, struct cpu *cpu,
			struct process *process)
{
	const uintptr_t *at = stack_of(cpu)->top;
	const struct descriptor *descriptor = descriptor_at(*at);
	size_t slots = descriptor->slots;

	if (unlikely(slots > SHORT_FRAME || at + 1 + slots != stack_of(cpu)->base ||
		     cpu->heap.free + sizeof(struct saved_frame) + SHORT_FRAME * WORD >
			     cpu->heap.limit))
		return switch_stacks(p, x, cpu);
	return restore(
		cpu, process,
		coroutine_swap(process, p, x, save_short(cpu, at, descriptor, process->state)));
}

value scheme_plain_call(value holder, value slot, struct cpu *cpu)
{
	struct instance *t = as_instance(holder), *p, *y;
	struct process *process = cpu->current;

	if (heap_phase() == GC_MARKING)
		return UNDONE;
	p = as_instance(t->tail[0]);
	y = as_instance(load_shared(&as_object(holder)->slot[fixnum_value(slot)]));
	return likely(coroutine_call_is_plain(process, p, t, y)) ? switch_to(p, y, cpu, process)
								 : UNDONE;
}

value scheme_plain_detach(value instance, value unused, struct cpu *cpu)
{
	struct instance *y = as_instance(instance), *p;
	struct process *process = cpu->current;

	if (heap_phase() == GC_MARKING)
		return UNDONE;
	p = as_instance(y->tail[0]);
	return likely(coroutine_detach_is_plain(process, p, y)) ? switch_to(p, y, cpu, process)
								: UNDONE;
}
