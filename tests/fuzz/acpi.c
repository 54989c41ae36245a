/*
 * Fuzzes the ACPI tables. The input is physical memory from address 0, which starts
 * with the root pointer. Only what has been mapped may be read.
 */
#include "kernel/x86/acpi.h"

#include <sanitizer/asan_interface.h>
#include <string.h>

#include "kernel/x86/paging.h"
#include "tests/fuzz/fuzz.h"

#define RSDP_SIZE 36
#define RSDP_CHECKED 20
#define RSDP_CHECKSUM 8

static u8 *memory;
static size_t memory_size;

/* Only the search for the BIOS's root pointer comes here. */
void *direct_map(u64 address)
{
	fuzz_reject();
}

void *paging_map_physical(u64 address, size_t size)
{
	if (address > memory_size || size > memory_size - address)
		fuzz_reject();
	ASAN_UNPOISON_MEMORY_REGION(memory + address, size);
	return memory + address;
}

void fuzz_parser(u8 *bytes, size_t size)
{
	u8 rsdp[RSDP_SIZE] = "RSD PTR ";

	if (size < RSDP_SIZE)
		return;
	memcpy(rsdp + RSDP_CHECKSUM + 1, bytes + RSDP_CHECKSUM + 1, RSDP_SIZE - RSDP_CHECKSUM - 1);
	for (unsigned i = 0; i < RSDP_CHECKED; i++)
		rsdp[RSDP_CHECKSUM] -= i == RSDP_CHECKSUM ? 0 : rsdp[i];
	memory = bytes;
	memory_size = size;
	ASAN_POISON_MEMORY_REGION(bytes, size);
	acpi = (struct acpi){0};
	acpi_init(rsdp);
}
