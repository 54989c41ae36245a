/* The VGA text screen. Video memory is slow, so it is drawn from a copy, and only where changed. */
#include "kernel/x86/vga.h"

#include <string.h>

#include "kernel/x86/cpu.h"
#include "kernel/x86/paging.h"

#define ROWS 25
#define COLUMNS 80
#define VIDEO_MEMORY 0xb8000
#define GREY_ON_BLACK 0x0700
#define SQUARE 0xfe
#define ESCAPE 0x1b

#define CRT_PORT 0x3d4
#define CRT_CURSOR_HIGH 0x0e
#define CRT_CURSOR_LOW 0x0f

static u8 text[ROWS][COLUMNS]; /* 0 is blank */
static u16 shown[ROWS][COLUMNS];
static size_t row, column; /* @column is COLUMNS after a line fills, until more comes */

static enum {
	PLAIN,
	AFTER_ESCAPE,
	IN_SEQUENCE
} state;
static size_t arguments[2], argument_index;

static void line_feed(void)
{
	if (row < ROWS - 1) {
		row++;
		return;
	}
	memmove(text[0], text[1], sizeof(text) - COLUMNS);
	memset(text[ROWS - 1], 0, COLUMNS);
}

static void draw(u8 glyph)
{
	if (column == COLUMNS) {
		column = 0;
		line_feed();
	}
	text[row][column++] = glyph;
}

static void move_to(size_t new_row, size_t new_column)
{
	row = min(new_row, ROWS - 1);
	column = min(new_column, COLUMNS - 1);
}

static void erase(size_t start, size_t end)
{
	memset((u8 *)text + start, 0, end - start);
}

static void run_sequence(u8 command)
{
	size_t count = max(arguments[0], 1), cursor = row * COLUMNS + column;

	switch (command) {
	case 'A':
		move_to(excess(row, count), column);
		break;
	case 'B':
		move_to(row + count, column);
		break;
	case 'C':
		move_to(row, column + count);
		break;
	case 'D':
		move_to(row, excess(column, count));
		break;
	case 'G':
		move_to(row, count - 1);
		break;
	case 'H':
		move_to(count - 1, excess(arguments[1], 1));
		break;
	case 'J':
		erase(arguments[0] ? 0 : cursor, sizeof(text));
		break;
	case 'K':
		erase(arguments[0] ? row * COLUMNS : cursor, (row + 1) * COLUMNS);
		break;
	default:
		break;
	}
}

static void put_in_sequence(u8 byte)
{
	if (byte >= '0' && byte <= '9') {
		arguments[argument_index] = min(arguments[argument_index] * 10 + byte - '0', 999);
	} else if (byte == ';') {
		argument_index = 1;
	} else if (byte >= '@') {
		run_sequence(byte);
		state = PLAIN;
	}
}

static void put_plain(u8 byte)
{
	if (byte == ESCAPE)
		state = AFTER_ESCAPE;
	else if (byte == '\n')
		line_feed();
	else if (byte == '\r')
		column = 0;
	else if (byte == '\b')
		column = excess(column, 1);
	else if (byte == '\t')
		move_to(row, round_up(column + 1, 8));
	else if (byte >= ' ' && byte <= '~')
		draw(byte);
	else if (byte >= 0xc0) /* the first byte of a longer character */
		draw(SQUARE);
}

void vga_put(u8 byte)
{
	switch (state) {
	case PLAIN:
		put_plain(byte);
		break;
	case AFTER_ESCAPE:
		arguments[0] = arguments[1] = argument_index = 0;
		state = byte == '[' ? IN_SEQUENCE : PLAIN;
		break;
	case IN_SEQUENCE:
		put_in_sequence(byte);
		break;
	}
}

void vga_refresh(void)
{
	volatile u16(*screen)[COLUMNS] = direct_map(VIDEO_MEMORY);
	u16 cursor = row * COLUMNS + min(column, COLUMNS - 1);

	for (size_t y = 0; y < ROWS; y++) {
		for (size_t x = 0; x < COLUMNS; x++) {
			u16 cell = GREY_ON_BLACK | (text[y][x] ? text[y][x] : ' ');

			if (shown[y][x] != cell)
				screen[y][x] = shown[y][x] = cell;
		}
	}
	out16(CRT_PORT, (cursor & 0xff00) | CRT_CURSOR_HIGH);
	out16(CRT_PORT, cursor << 8 | CRT_CURSOR_LOW);
}
