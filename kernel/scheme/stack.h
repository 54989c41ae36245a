/*
 * Moving frames between a CPU's stack and the heap.
 *
 * No process owns a stack. The one that is running has its newest frames on
 * its CPU's, and the rest in process->state as a list of saved frames:
 *
 *     base -> | stub_underflow |      a return from here restores more frames
 *             | slots ...      |
 *             | return address |      followed, in the code, by a descriptor
 *             | slots ...      |
 *      top -> | return address |
 *
 * A lazy future is only a frame whose descriptor has a mark. Saving splits the
 * stack there: what is older stays the parent's, and what is newer becomes a
 * process. So no saved frame is ever inside a lazy future.
 */
#pragma once

#include "kernel/scheme/types.h"
#include "sched/sched.h"

/* A poll past this depth saves the stack. Two frames more, and then C, may lie beyond it. */
#define SCHEME_STACK_SIZE (16 * KIB)
#define FRAME_SLOTS_MAX 1000

/* Lives in cpu->client, for the length of a turn. */
struct stack {
	uintptr_t *base;
	uintptr_t *top; /* as of the last call from Scheme to C */
	uintptr_t limit;
	size_t batch; /* how many words the next underflow restores, in whole frames */
};

enum mark {
	MARK_NONE,
	MARK_FUTURE, /* the call is the body of a future */
	MARK_ADOPT,  /* likewise, but the future exists, and is in the frame's one slot */
};

/* Of the frame that a return address belongs to. compiler/frames.scm emits these. */
struct descriptor {
	u32 unit;  /* its low address, or 0 in the image */
	u32 title; /* the address of the procedure's (name . arities), or 0 in a stub */
	u32 location;
	u32 inlined; /* 0, or the address of a list of (name . its call's location), inner first */
	u16 slots;
	u16 live_count;
	u8 mark;
	u8 live[]; /* a bit for each slot, from the return address upwards */
};

/* Never changed, so continuations share them. Anchors the unit that @resume is in. */
struct saved_frame {
	value header;
	value link;   /* the caller's frame, or NIL */
	value resume; /* the return address as a fixnum; FALSE if this continues a long frame */
	value live[];
};

static inline struct stack *stack_of(struct cpu *cpu)
{
	return (struct stack *)cpu->client;
}

/* The instruction at a return address is a nop whose last four bytes lead here. */
static inline const struct descriptor *descriptor_at(uintptr_t return_address)
{
	u32 address;

	__builtin_memcpy(&address, (const u8 *)return_address + 3, sizeof(address));
	return (const struct descriptor *)(uintptr_t)address;
}

static inline bool is_return_address(uintptr_t address)
{
	return !__builtin_memcmp((const void *)address, "\x0f\x1f\x80", 3);
}

static inline value frame_header(u32 unit, size_t count)
{
	return make_header(TYPE_FRAME, count + 2) | (value)unit << HEADER_ANCHOR_SHIFT;
}

/* A frame on top of @link. The caller fills its @count slots. */
struct saved_frame *frame_create(struct cpu *cpu, uintptr_t resume, u32 unit, size_t count,
				 value link);

/* A frame on top of @link for a routine of stubs.asm that takes one value. */
value frame_for_stub(struct cpu *cpu, void (*stub)(void), value argument, value link);

/*
 * For a primitive called by %c-blocking that is about to end the turn. Moves
 * every frame into cpu->current->state, as if the primitive had returned
 * UNSPECIFIED. Lazy futures become processes on the way, so read cpu->current
 * only afterwards.
 */
void scheme_save(struct cpu *cpu);

/* Whether a primitive's caller may be running in a lazy future. */
bool scheme_has_marks(struct cpu *cpu);

/*
 * Moves some frames back to the empty stack, and gives the value to return to
 * them. If there are none, the process finishes with @result.
 */
value scheme_restore(struct cpu *cpu, value result);
