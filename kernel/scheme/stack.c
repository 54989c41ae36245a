/* Saves a CPU's stack in the heap, promoting its lazy futures, and restores it. See stack.h. */
#include "kernel/scheme/run.h"
#include "kernel/scheme/stubs.h"
#include "mm/relaxed.h"

/* A longer frame is saved in pieces, each a small object. */
#define PIECE_SLOTS ((SMALL_OBJECT_MAX - sizeof(struct saved_frame)) / WORD)

/* An underflow restores twice as much as the last, up to this and one frame more. */
#define BATCH_WORDS (SCHEME_STACK_SIZE / WORD / 4)

#define SHALLOW_WORDS 64

_Static_assert(sizeof(struct stack) <= sizeof(((struct cpu *)0)->client), "cpu->client is full");
_Static_assert(BATCH_WORDS + FRAME_SLOTS_MAX < SCHEME_STACK_SIZE / WORD, "a batch must fit");

static struct saved_frame *as_frame(value v)
{
	return address_of(v);
}

static const struct descriptor *descriptor_of(const struct saved_frame *frame)
{
	return descriptor_at(fixnum_value(frame->resume));
}

static bool is_live(const struct descriptor *descriptor, size_t slot)
{
	return descriptor->live[slot / 8] >> slot % 8 & 1;
}

/* Nearly all frames are, and their bits are all in one byte. */
static bool is_short(const struct descriptor *descriptor)
{
	return descriptor->slots <= 8;
}

static u32 live_bits(const struct descriptor *descriptor)
{
	return descriptor->live[0] & ((1U << descriptor->slots) - 1);
}

struct saved_frame *frame_create(struct cpu *cpu, uintptr_t resume, u32 unit, size_t count,
				 value link)
{
	struct saved_frame *frame = heap_allocate(&cpu->heap, sizeof(*frame) + count * WORD);

	frame->header = frame_header(unit, count);
	frame->link = link;
	frame->resume = fixnum((s64)resume);
	return frame;
}

value frame_for_stub(struct cpu *cpu, void (*stub)(void), value argument, value link)
{
	struct saved_frame *frame = frame_create(cpu, (uintptr_t)stub, 0, 1, link);

	frame->live[0] = argument;
	return tagged(frame, TAG_OBJECT);
}

/* Saves the frame whose return address is at @at, in @tail. Gives the list's new tail. */
static value *save_frame(struct cpu *cpu, const uintptr_t *at, value *tail)
{
	const struct descriptor *descriptor = descriptor_at(*at);
	size_t left = descriptor->live_count;
	size_t slot = 0;

	if (likely(is_short(descriptor))) {
		struct saved_frame *frame = frame_create(cpu, *at, descriptor->unit, left, NIL);
		value *next = frame->live;

		for (u32 live = live_bits(descriptor); live; live &= live - 1)
			*next++ = at[1 + __builtin_ctz(live)];
		*tail = tagged(frame, TAG_OBJECT);
		return &frame->link;
	}
	do {
		size_t count = min(left, PIECE_SLOTS);
		struct saved_frame *piece = frame_create(cpu, *at, descriptor->unit, count, NIL);

		if (slot > 0)
			piece->resume = FALSE;
		for (size_t i = 0; i < count; slot++) {
			if (is_live(descriptor, slot))
				piece->live[i++] = at[1 + slot];
		}
		*tail = tagged(piece, TAG_OBJECT);
		tail = &piece->link;
		left -= count;
	} while (left > 0);
	return tail;
}

/*
 * @frames is what the current process keeps: a frame that will return a future
 * to the marked frame below it. Until now that frame has held the child's
 * frames instead, and this gives them.
 */
static value promote(struct cpu *cpu, value frames)
{
	struct mutator *m = &cpu->heap;
	struct saved_frame *giver = as_frame(frames);
	struct saved_frame *marked = as_frame(heap_load(m, &giver->link));
	const struct descriptor *descriptor = descriptor_of(marked);
	value future = descriptor->mark == MARK_ADOPT ? heap_load(m, &marked->live[0]) : FALSE;
	struct process *child = scheme_create_offspring(cpu, NIL, future, descriptor->location);
	value newer = heap_load(m, &giver->live[0]);

	store_shared(&giver->live[0], child->future);
	store_shared(&cpu->current->state, frames);
	process_promote(cpu, child);
	return newer;
}

static void promote_all(struct cpu *cpu, value frames, size_t marks)
{
	for (; marks > 0; marks--)
		frames = promote(cpu, frames);
	store_shared(&cpu->current->state, frames);
}

/* A white process cannot have offspring. Its state is then (frames . marks), until it is black. */
void scheme_promote_late(struct cpu *cpu)
{
	struct pair *saved = as_pair(heap_load(&cpu->heap, &cpu->current->state));

	promote_all(cpu, heap_load(&cpu->heap, &saved->car), (size_t)fixnum_value(saved->cdr));
}

bool scheme_has_marks(struct cpu *cpu)
{
	const struct stack *stack = stack_of(cpu);

	for (const uintptr_t *at = stack->top; at < stack->base;
	     at += 1 + descriptor_at(*at)->slots) {
		if (descriptor_at(*at)->mark != MARK_NONE)
			return true;
	}
	return false;
}

void scheme_save(struct cpu *cpu)
{
	struct stack *stack = stack_of(cpu);
	value frames = NIL; /* those older than the last mark that was passed */
	value *tail = &frames;
	size_t marks = 0;

	for (const uintptr_t *at = stack->top; at < stack->base;) {
		const struct descriptor *descriptor = descriptor_at(*at);

		if (descriptor->mark != MARK_NONE) {
			frames = frame_for_stub(cpu, stub_give_value, frames, NIL);
			tail = &as_frame(frames)->link;
			marks++;
		}
		tail = save_frame(cpu, at, tail);
		at += 1 + descriptor->slots;
	}
	*tail = heap_load(&cpu->heap, &cpu->current->state);
	if (likely(!marks))
		store_shared(&cpu->current->state, frames);
	else if (heap_in_white(&cpu->heap))
		store_shared(&cpu->current->state,
			     heap_cons(&cpu->heap, frames, fixnum((s64)marks)));
	else
		promote_all(cpu, frames, marks);
	stack->top = stack->base;
	stack->batch = 1;
}

/* The frame below @frame, past any further pieces of @frame. */
static inline value frame_below(struct mutator *m, value frame, const struct descriptor *descriptor)
{
	for (size_t count = descriptor->live_count; count > PIECE_SLOTS; count -= PIECE_SLOTS)
		frame = heap_load(m, &as_frame(frame)->link);
	return heap_load(m, &as_frame(frame)->link);
}

/* Dead slots are left as they are: nothing reads them. Gives the frame's last piece. */
static struct saved_frame *restore_slots(struct mutator *m, struct saved_frame *piece,
					 const struct descriptor *descriptor, uintptr_t *slots)
{
	size_t i = 0;

	if (likely(is_short(descriptor))) {
		for (u32 live = live_bits(descriptor); live; live &= live - 1)
			slots[__builtin_ctz(live)] = heap_load(m, &piece->live[i++]);
		return piece;
	}
	for (size_t slot = 0; slot < descriptor->slots; slot++) {
		if (!is_live(descriptor, slot))
			continue;
		if (i == PIECE_SLOTS) {
			piece = as_frame(heap_load(m, &piece->link));
			i = 0;
		}
		slots[slot] = heap_load(m, &piece->live[i++]);
	}
	return piece;
}

/* A saved mark was promoted already. It comes back only on top, to be left at once. */
static size_t words_of_batch(struct mutator *m, value frame, size_t most)
{
	const struct descriptor *descriptor = descriptor_of(as_frame(frame));
	size_t words = 0;

	do {
		words += 1 + descriptor->slots;
		if (words >= most)
			break;
		frame = frame_below(m, frame, descriptor);
		if (frame == NIL)
			break;
		descriptor = descriptor_of(as_frame(frame));
	} while (descriptor->mark == MARK_NONE);
	return words;
}

value scheme_restore(struct cpu *cpu, value result)
{
	struct mutator *m = &cpu->heap;
	struct stack *stack = stack_of(cpu);
	value frame = heap_load(m, &cpu->current->state);

	while (frame != NIL && as_frame(frame)->resume == fixnum((s64)stub_give_value)) {
		result = heap_load(m, &as_frame(frame)->live[0]);
		frame = heap_load(m, &as_frame(frame)->link);
	}
	if (frame == NIL && unlikely(heap_in_white(m))) {
		store_shared(&cpu->current->state,
			     frame_for_stub(cpu, stub_give_value, result, NIL));
		process_suspend(cpu);
		return UNSPECIFIED;
	}
	if (frame == NIL) {
		store_shared(&cpu->current->state, NIL);
		process_finish(cpu, result, false);
		return UNSPECIFIED;
	}

	size_t words = words_of_batch(m, frame, stack->batch);

	stack->batch = min(2 * words, BATCH_WORDS);
	stack->top = stack->base - words;
	for (uintptr_t *at = stack->top, *end = stack->base; at < end;) {
		const struct descriptor *descriptor = descriptor_of(as_frame(frame));

		*at = fixnum_value(as_frame(frame)->resume);
		frame = heap_load(m, &restore_slots(m, as_frame(frame), descriptor, at + 1)->link);
		at += 1 + descriptor->slots;
	}
	store_shared(&cpu->current->state, frame);
	return result;
}

/* The frames below the caller's own, which comes straight back. It is then in no lazy future. */
value scheme_capture(struct cpu *cpu)
{
	scheme_save(cpu);

	value own = cpu->current->state;

	return scheme_restore(cpu, frame_below(&cpu->heap, own, descriptor_of(as_frame(own))));
}

/* Afterwards the caller is in no lazy future. A deep stack is saved rather than searched again. */
value scheme_own_dynamic(struct cpu *cpu)
{
	const struct stack *stack = stack_of(cpu);

	if (stack->base - stack->top > SHALLOW_WORDS || scheme_has_marks(cpu))
		scheme_capture(cpu);
	return scheme_dynamic(cpu);
}

/* Returns @result to @frames, and not to the caller, which must be in no lazy future. */
value scheme_reinstate(struct cpu *cpu, value frames, value result)
{
	struct stack *stack = stack_of(cpu);

	store_shared(&cpu->current->state, frames);
	stack->top = stack->base;
	stack->batch = 1;
	return result;
}

/* The same, if the caller is in no lazy future and has the state @dynamic. Else it gives FALSE. */
value scheme_try_reinstate(struct cpu *cpu, value frames, value result, value dynamic)
{
	if (scheme_dynamic(cpu) != dynamic || scheme_has_marks(cpu))
		return FALSE;
	return scheme_reinstate(cpu, frames, result);
}

static value load_constant(struct cpu *cpu, u32 address)
{
	return heap_load(&cpu->heap, (value *)(uintptr_t)address);
}

/* (title location . inlined) for a frame of a program's, else FALSE. */
value scheme_frame_source(struct cpu *cpu, value frame)
{
	const struct descriptor *descriptor;
	value inlined;

	if (as_frame(frame)->resume == FALSE)
		return FALSE;
	descriptor = descriptor_of(as_frame(frame));
	if (descriptor->location == 0)
		return FALSE;
	inlined = descriptor->inlined ? load_constant(cpu, descriptor->inlined) : NIL;
	return heap_cons(&cpu->heap, load_constant(cpu, descriptor->title),
			 heap_cons(&cpu->heap, fixnum(descriptor->location), inlined));
}
