/* The interrupt controllers (Intel SDM volume 3, chapter 11; the 82093AA data sheet). */
#include "kernel/x86/apic.h"

#include "kernel/x86/acpi.h"
#include "kernel/x86/paging.h"
#include "kernel/x86/physical.h"
#include "kernel/x86/processor.h"

#define MSR_APIC_BASE 0x1b
#define BASE_X2APIC (1UL << 10)
#define BASE_ENABLE (1UL << 11)

/* Indices of 32-bit words. */
enum apic_register {
	APIC_ID = 0x20 / 4,
	APIC_PRIORITY = 0x80 / 4,
	APIC_END_OF_INTERRUPT = 0xb0 / 4,
	APIC_SPURIOUS = 0xf0 / 4,
	APIC_COMMAND = 0x300 / 4,
	APIC_DESTINATION = 0x310 / 4,
	APIC_TIMER = 0x320 / 4,
	APIC_LINT0 = 0x350 / 4,
	APIC_LINT1 = 0x360 / 4,
	APIC_TIMER_START = 0x380 / 4,
	APIC_TIMER_COUNT = 0x390 / 4,
	APIC_TIMER_DIVIDER = 0x3e0 / 4,
};

#define SOFTWARE_ENABLE (1 << 8)
#define SEND_PENDING (1 << 12)
#define ACTIVE_LOW (1 << 13)
#define LEVEL_ASSERT (1 << 14)
#define MASKED (1 << 16)
#define DIVIDE_BY_1 0xb

#define IO_APIC_SELECT 0
#define IO_APIC_DATA 4
#define IO_APIC_ROUTES 0x10

#define PIC_MASTER_MASK 0x21
#define PIC_SLAVE_MASK 0xa1
#define MESSAGE_BASE 0xfee00000

static volatile u32 *apic;

void apic_init(void)
{
	out8(PIC_MASTER_MASK, 0xff);
	out8(PIC_SLAVE_MASK, 0xff);
	apic = paging_map_physical(read_msr(MSR_APIC_BASE) & ~(PAGE_SIZE - 1), PAGE_SIZE);
	apic_enable();
}

void apic_enable(void)
{
	u64 base = read_msr(MSR_APIC_BASE);

	/* The only way out of x2APIC mode is through being disabled. */
	if (base & BASE_X2APIC) {
		write_msr(MSR_APIC_BASE, base & ~(BASE_X2APIC | BASE_ENABLE));
		write_msr(MSR_APIC_BASE, base & ~BASE_X2APIC);
	}
	apic[APIC_SPURIOUS] = SOFTWARE_ENABLE | VECTOR_SPURIOUS;
	apic[APIC_PRIORITY] = 0;
	apic[APIC_LINT0] = MASKED;
	apic[APIC_LINT1] = this_processor()->index ? MASKED : IPI_NMI; /* CPU 0 tells the others */
	apic[APIC_TIMER_START] = 0;
	apic[APIC_TIMER_DIVIDER] = DIVIDE_BY_1;
	apic[APIC_TIMER] = VECTOR_TIMER;
	this_processor()->apic_id = apic[APIC_ID] >> 24;
}

void apic_end_interrupt(void)
{
	apic[APIC_END_OF_INTERRUPT] = 0;
}

/* An interrupt handler that sent one too would come between the two writes. */
void apic_send(u8 apic_id, u32 message)
{
	bool were_on = interrupts_disable();

	while (apic[APIC_COMMAND] & SEND_PENDING)
		__builtin_ia32_pause();
	apic[APIC_DESTINATION] = (u32)apic_id << 24;
	apic[APIC_COMMAND] = message | LEVEL_ASSERT;
	interrupts_restore(were_on);
}

/* An NMI may have come between the two writes of a send, so the first is made again. */
void apic_send_nmi(u8 apic_id)
{
	u32 destination = apic[APIC_DESTINATION];

	apic_send(apic_id, IPI_NMI);
	while (apic[APIC_COMMAND] & SEND_PENDING)
		__builtin_ia32_pause();
	apic[APIC_DESTINATION] = destination;
}

void apic_start_timer(u32 ticks)
{
	apic[APIC_TIMER_START] = ticks;
}

u32 apic_read_timer(void)
{
	return apic[APIC_TIMER_COUNT];
}

void apic_route_isa(unsigned irq, enum vector vector)
{
	if (!acpi.io_apic)
		panic("this machine has no I/O APIC, which the terminal needs");

	volatile u32 *io_apic = direct_map(acpi.io_apic);
	struct isa_route route = acpi.isa[irq];

	io_apic[IO_APIC_SELECT] = IO_APIC_ROUTES + 2 * route.input + 1;
	io_apic[IO_APIC_DATA] = (u32)processors[0].apic_id << 24;
	io_apic[IO_APIC_SELECT] = IO_APIC_ROUTES + 2 * route.input;
	io_apic[IO_APIC_DATA] = vector | (route.active_low ? ACTIVE_LOW : 0);
}

u32 apic_message_address(void)
{
	return MESSAGE_BASE | (u32)processors[0].apic_id << 12;
}
