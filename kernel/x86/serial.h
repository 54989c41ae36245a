/* The first serial port, at 115200 baud. Without one, output vanishes and no input comes. */
#pragma once

#include "lib/base.h"

#define SERIAL_IRQ 4

void serial_init(void);

/* How many bytes serial_put() can take now. */
unsigned serial_room(void);
void serial_put(u8 byte);

/* Whether the last bit has left. */
bool serial_is_idle(void);

/* The next byte of input, or -1. */
int serial_get(void);
