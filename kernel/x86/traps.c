/* The interrupt table, and what each trap leads to. */
#include "kernel/x86/traps.h"

#include "kernel/dump.h"
#include "kernel/panic.h"
#include "kernel/x86/apic.h"
#include "kernel/x86/physical.h"
#include "kernel/x86/processor.h"

#define INTERRUPT_GATE 0x8e
#define FAULT_PRESENT (1 << 0)
#define FAULT_WRITE (1 << 1)
#define FAULT_FETCH (1 << 4)

static struct gate {
	u16 entry_low, selector;
	u8 stack, type;
	u16 entry_middle;
	u64 entry_high;
} idt[VECTORS];

static void (*handlers[VECTORS])(void);

extern const u64 trap_entries[VECTORS];

static enum trap_stack stack_for(enum vector vector)
{
	if (vector == VECTOR_NMI)
		return TRAP_STACK_NMI;
	return vector < VECTOR_TIMER ? TRAP_STACK_FAULT : TRAP_STACK_INTERRUPT;
}

void traps_init(void)
{
	for (enum vector vector = 0; vector < VECTORS; vector++) {
		u64 entry = trap_entries[vector];

		idt[vector] = (struct gate){entry,          CODE_SELECTOR, stack_for(vector),
					    INTERRUPT_GATE, entry >> 16,   entry >> 32};
	}
	traps_load();
}

void traps_load(void)
{
	const struct {
		u16 limit;
		const void *base;
	} __attribute__((packed)) pointer = {sizeof(idt) - 1, idt};

	__asm__ volatile("lidt %0" : : "m"(pointer) : "memory");
}

void traps_set_handler(enum vector vector, void (*handler)(void))
{
	handlers[vector] = handler;
}

static _Noreturn void page_fault(const struct trap_frame *frame)
{
	uintptr_t address = read_fault_address();
	const char *access = frame->error & FAULT_WRITE ? "writing" : "reading";
	const char *cause = "not mapped";

	if (frame->error & FAULT_FETCH)
		access = "executing";
	if (frame->error & FAULT_PRESENT)
		cause = "not permitted";
	else if (address - (frame->rsp - PAGE_SIZE) < 2 * PAGE_SIZE)
		cause = "stack overflow";
	panic_at(frame, "page fault %s %#lx: %s", access, address, cause);
}

static _Noreturn void exception(const struct trap_frame *frame)
{
	static const char *const names[VECTOR_TIMER] = {
		[0] = "division error",
		[1] = "debug trap",
		[2] = "non-maskable interrupt",
		[3] = "breakpoint",
		[6] = "invalid instruction",
		[8] = "double fault",
		[12] = "stack fault",
		[13] = "general protection fault",
		[16] = "x87 error",
		[17] = "alignment check",
		[18] = "machine check",
		[19] = "SSE error",
	};
	const char *name = names[frame->vector];

	if (frame->vector == VECTOR_PAGE_FAULT)
		page_fault(frame);
	panic_at(frame, "%s (exception %lu, error code %#lx)", name ? name : "unexpected trap",
		 frame->vector, frame->error);
}

/* From traps.asm. An interrupt with no handler has done its work by ending a halt. */
void traps_dispatch(const struct trap_frame *frame)
{
	if (frame->vector == VECTOR_NMI && !panic_stops_this_cpu()) {
		dump_nmi(frame);
		return;
	}
	if (frame->vector < VECTOR_TIMER)
		exception(frame);
	if (frame->vector == VECTOR_SPURIOUS)
		return;
	if (handlers[frame->vector])
		handlers[frame->vector]();
	apic_end_interrupt();
}
