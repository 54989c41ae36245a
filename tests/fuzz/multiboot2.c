/* Fuzzes Multiboot2's information. Nothing may be read past the total size that it states. */
#include <string.h>

#include "boot/info.h"
#include "kernel/x86/paging.h"
#include "tests/fuzz/fuzz.h"

static u8 *memory;

void *direct_map(u64 address)
{
	return memory + address;
}

void fuzz_parser(u8 *bytes, size_t size)
{
	struct boot_info info = {0};
	u32 total = size;

	if (size < sizeof(total))
		return;
	memory = memcpy(bytes, &total, sizeof(total));
	multiboot2_read(&info, 0);
}
