/* Reads what QEMU's -kernel passes: the start information of Xen's PVH boot protocol. */
#include <string.h>

#include "boot/info.h"
#include "kernel/x86/paging.h"
#include "lib/machine.h"

#define PVH_MAGIC 0x336ec578

/* The addresses are physical, and 0 for none. What they point to need not be aligned. */
struct start_info {
	u32 magic, version, flags, module_count;
	u64 modules, command_line, rsdp;
	u64 map; /* from version 1 */
	u32 map_count;
};

struct module_entry {
	u64 start, size, name, reserved;
} __attribute__((packed));

struct map_entry {
	u64 start, size;
	u32 type, reserved;
} __attribute__((packed));

static const char *string_at(u64 address)
{
	return address ? direct_map(address) : "";
}

void pvh_read(struct boot_info *info, u64 address)
{
	const struct start_info *start = direct_map(address);

	if (start->magic != PVH_MAGIC || start->version < 1)
		panic("the boot loader passed no PVH start information with a memory map");

	const struct map_entry *map = direct_map(start->map);
	const struct module_entry *modules = direct_map(start->modules);

	info->protocol = "PVH";
	boot_set_command_line(info, string_at(start->command_line));
	if (start->rsdp)
		memcpy(info->rsdp, direct_map(start->rsdp), sizeof(info->rsdp));
	for (u32 i = 0; i < start->map_count; i++)
		boot_add_region(info, map[i].start, map[i].size, map[i].type);
	for (u32 i = 0; i < start->module_count; i++)
		boot_add_module(info, modules[i].start, modules[i].size,
				string_at(modules[i].name));
}
