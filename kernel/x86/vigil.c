/*
 * Under -icount, QEMU's clock is the number of instructions run. When every CPU
 * has halted, another of its threads moves the clock on to the next timer. That
 * thread races with the one that runs the CPUs, so the host decides how far the
 * clock jumps and which CPU goes first.
 *
 * So the last CPU awake does not halt while a timer is set. It brings the time on
 * itself, with no-ops, which QEMU counts but makes no code for.
 */
#include "kernel/x86/vigil.h"

#include "kernel/x86/processor.h"

/* The most instructions that QEMU translates as one block. */
#define BLOCK 512

/* Input is noticed at least this often. */
#define LONGEST_COUNT (100 * MILLISECOND)

static bool vigilant; /* constant after smp_init() */
static unsigned halted_count;

void vigil_begin(void)
{
	vigilant = true;
}

/* When some CPU next has something to do. */
static u64 next_event(void)
{
	u64 when = NEVER;

	for (unsigned i = 0; i < machine_cpu_count(); i++) {
		if (load_shared(&processors[i].halted) && load_shared(&processors[i].woken))
			return 0;
		when = min(when, load_shared(&processors[i].timer));
	}
	return when;
}

/* The alignment keeps the block within a page. */
static void count_out(u64 duration)
{
	u64 blocks = duration / BLOCK + 1;

	__asm__ volatile("jmp 1f; .balign 1024; 1: .fill %c1, 1, 0x90; dec %0; jnz 1b"
			 : "+r"(blocks)
			 : "i"(BLOCK - 2)
			 : "cc");
}

/* QEMU gives other CPUs a turn at a pause. No interrupt is taken straight after an sti. */
static void let_others_run(void)
{
	__asm__ volatile("sti; nop; pause; cli" : : : "memory");
}

static void keep_vigil(void)
{
	u64 when = next_event();

	let_others_run();
	if (load_shared(&halted_count) == machine_cpu_count() - 1 && next_event() == when)
		count_out(min(excess(when, machine_now()), LONGEST_COUNT));
}

void vigil_wait(void)
{
	if (likely(!vigilant)) {
		wait_for_interrupt();
		return;
	}

	bool stays_up =
		add_shared(&halted_count, 1) == machine_cpu_count() && next_event() != NEVER;

	if (!stays_up)
		wait_for_interrupt();
	add_shared(&halted_count, -1U);
	if (stays_up)
		keep_vigil();
}
