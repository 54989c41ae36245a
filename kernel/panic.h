/* The parts of a panic that the rest of the kernel uses. panic() itself is in lib/machine.h. */
#pragma once

#include "kernel/x86/traps.h"

/* A panic that shows the registers and the stack of @frame. */
_Noreturn void panic_at(const struct trap_frame *frame, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Prints without locks, buffers or interrupts. Only the CPU that panicked may call it. */
void panic_print(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Prints at most @depth calls that led to @trap. */
void backtrace_print(const struct trap_frame *trap, unsigned depth);
