/* Where the machine hands over to what runs on it. */
#pragma once

/*
 * Called on CPU 0 once the machine, the console, the parameters and the job are
 * ready. The unit tests link their own in place of start.c's.
 */
_Noreturn void kernel_start(void);
