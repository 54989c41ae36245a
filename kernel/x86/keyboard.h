/* A PS/2 keyboard with the US layout, as the firmware left it. */
#pragma once

#define KEYBOARD_IRQ 1

/* The most bytes that one key gives. */
#define KEY_BYTES_MAX 4

/* What a terminal would send for the next event: often "". NULL when there are no more. */
const char *keyboard_get(void);
