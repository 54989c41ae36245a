/* The VGA text screen, as a terminal that knows the ANSI sequences that line editing uses. */
#pragma once

#include "lib/base.h"

/* Takes one byte of UTF-8. What is not ASCII shows as a square. */
void vga_put(u8 byte);

/* Shows what has been put. */
void vga_refresh(void);
