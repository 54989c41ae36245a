/*
 * Fuzzes PVH's start information, which lies at address 0. It points anywhere and
 * states no total size, so the question is whether the copy stays within bounds.
 */
#include <string.h>

#include "boot/info.h"
#include "kernel/x86/paging.h"
#include "tests/fuzz/fuzz.h"

#define INPUT_MAX (8 * KIB)

/* Addresses wrap round within the first half. The rest is zeros, to end strings and tables. */
static u8 memory[2 * INPUT_MAX] __attribute__((aligned(8)));

void *direct_map(u64 address)
{
	return memory + address % INPUT_MAX;
}

void fuzz_parser(u8 *bytes, size_t size)
{
	struct boot_info info = {0};

	memset(memory, 0, INPUT_MAX);
	memcpy(memory, bytes, min(size, INPUT_MAX));
	pvh_read(&info, 0);
}
