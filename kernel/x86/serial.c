/* A 16550 UART. */
#include "kernel/x86/serial.h"

#include "kernel/x86/cpu.h"

enum serial_port {
	DATA = 0x3f8,
	INTERRUPT_ENABLE,
	FIFO_CONTROL,
	LINE_CONTROL,
	MODEM_CONTROL,
	LINE_STATUS,
};

#define ON_INPUT 0x01
#define FIFO_ENABLE 0x01
#define FIFO_SIZE 16
#define EIGHT_BITS 0x03
#define SELECT_DIVISOR 0x80
#define READY_AND_INTERRUPTS 0x0b /* DTR, RTS and OUT2 */

#define HAS_INPUT 0x01
#define FIFO_EMPTY 0x20
#define ALL_SENT 0x40
#define ABSENT 0xff

void serial_init(void)
{
	out8(LINE_CONTROL, SELECT_DIVISOR);
	out8(DATA, 1);
	out8(DATA + 1, 0);
	out8(LINE_CONTROL, EIGHT_BITS);
	out8(FIFO_CONTROL, FIFO_ENABLE);
	out8(MODEM_CONTROL, READY_AND_INTERRUPTS);
	out8(INTERRUPT_ENABLE, ON_INPUT);
}

unsigned serial_room(void)
{
	return in8(LINE_STATUS) & FIFO_EMPTY ? FIFO_SIZE : 0;
}

void serial_put(u8 byte)
{
	out8(DATA, byte);
}

bool serial_is_idle(void)
{
	return in8(LINE_STATUS) & ALL_SENT;
}

int serial_get(void)
{
	u8 status = in8(LINE_STATUS);

	return status != ABSENT && (status & HAS_INPUT) ? in8(DATA) : -1;
}
