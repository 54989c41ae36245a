/* Copying and filling strings and bytevectors, a piece at a time (library/sequences.scm). */
#include <string.h>

#include "kernel/scheme/library.h"

static u8 *byte_at(value object, value offset)
{
	return (u8 *)bytes_of(object) + fixnum_value(offset);
}

value bytes_move(struct cpu *cpu, value to, value at, value from, value start, value count)
{
	memmove(byte_at(to, at), byte_at(from, start), fixnum_value(count));
	return UNSPECIFIED;
}

value bytes_fill(struct cpu *cpu, value to, value at, value count, value byte)
{
	memset(byte_at(to, at), (int)fixnum_value(byte), fixnum_value(count));
	return UNSPECIFIED;
}
