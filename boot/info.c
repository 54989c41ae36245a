/* Copies what the boot loader says into a struct boot_info, within its bounds. */
#include "boot/info.h"

#include <stdio.h>
#include <string.h>

#include "lib/machine.h"

#define E820_USABLE 1

void boot_add_region(struct boot_info *info, u64 start, u64 size, u32 type)
{
	if (info->region_count == ARRAY_SIZE(info->regions))
		panic("the memory map has more than %u entries", info->region_count);
	info->regions[info->region_count++] = (struct boot_region){
		.start = start,
		.end = start + min(size, UINT64_MAX - start),
		.usable = type == E820_USABLE,
	};
}

void boot_add_module(struct boot_info *info, u64 start, u64 size, const char *name)
{
	if (info->module_count == ARRAY_SIZE(info->modules))
		panic("the boot loader passed more than %u modules", info->module_count);

	struct boot_module *module = &info->modules[info->module_count++];

	module->start = start;
	module->end = start + size;
	if (*name)
		snprintf(module->name, sizeof(module->name), "%s", name);
	else
		snprintf(module->name, sizeof(module->name), "module-%u", info->module_count);
}

void boot_set_command_line(struct boot_info *info, const char *line)
{
	size_t length = strlen(line);

	if (length >= sizeof(info->command_line))
		panic("the command line is longer than %zu bytes", sizeof(info->command_line) - 1);
	memcpy(info->command_line, line, length + 1);
}
