/* Two procedures for Scheme: (popcount n), which is brief, and (crc32 bytevector), which is not. */
#include "kernel/c/task.h"

static value popcount(struct cpu *cpu, const value *arguments)
{
	if (!is_fixnum(arguments[0]) || fixnum_value(arguments[0]) < 0)
		return failure(cpu, "popcount: expected an integer from 0 to 2^60 - 1");
	return fixnum(__builtin_popcountl(fixnum_value(arguments[0])));
}

OFFER("popcount", popcount, 1);

struct crc {
	HELD(bytes);
	size_t done;
	u32 sum;
};

TASK(crc)
{
	BEGIN;
	for (my->sum = ~0U; my->done < length_of(my->bytes); my->done++) {
		my->sum ^= ((u8 *)bytes_of(my->bytes))[my->done]; /* it may have moved since */
		for (int bit = 0; bit < 8; bit++)
			my->sum = my->sum >> 1 ^ (my->sum & 1 ? 0xedb88320 : 0);
		POLL();
	}
	RETURN(fixnum(~my->sum));
}

static value crc32(struct cpu *cpu, const value *arguments)
{
	if (!is_bytevector(arguments[0]))
		return failure(cpu, "crc32: expected a bytevector");
	return FUTURE(crc, .bytes = arguments[0]);
}

OFFER("crc32", crc32, 1);
