/* QEMU's firmware configuration device (docs/specs/fw_cfg in QEMU). Its numbers are big-endian. */
#include "kernel/x86/fw_cfg.h"

#include <string.h>

#include "kernel/x86/cpu.h"
#include "lib/machine.h"

#define PORT_DMA_HIGH 0x514
#define PORT_DMA_LOW 0x518
#define DMA_SIGNATURE 0x554d4551 /* "QEMU" */

#define KEY_DIRECTORY 0x19

#define DMA_ERROR 1
#define DMA_READ 2
#define DMA_SELECT 8

/* The device reaches these two by address: in the image, virtual and physical are the same. */
static struct {
	u32 control, size;
	u64 address;
} request;

static struct {
	u32 size;
	u16 key, reserved;
	char name[56];
} entry;

/* Reads on from where the last transfer ended, unless @control selects a file. */
static void transfer(u32 control, u64 destination, u32 size)
{
	request.control = __builtin_bswap32(control | DMA_READ);
	request.size = __builtin_bswap32(size);
	request.address = __builtin_bswap64(destination);
	out32(PORT_DMA_HIGH, 0);
	out32(PORT_DMA_LOW, __builtin_bswap32((uintptr_t)&request));
	while ((control = __builtin_bswap32(load_shared(&request.control)))) {
		if (control & DMA_ERROR)
			panic("QEMU refused a firmware configuration transfer");
	}
}

static u32 select_file(u16 key)
{
	return (u32)key << 16 | DMA_SELECT;
}

bool fw_cfg_find(const char *name, struct fw_cfg_file *file)
{
	if (in32(PORT_DMA_HIGH) != DMA_SIGNATURE)
		return false;
	transfer(select_file(KEY_DIRECTORY), (u64)&entry.size, sizeof(entry.size));
	for (u32 left = __builtin_bswap32(entry.size); left; left--) {
		transfer(0, (u64)&entry, sizeof(entry));
		if (!strncmp(entry.name, name, sizeof(entry.name))) {
			file->key = __builtin_bswap16(entry.key);
			file->size = __builtin_bswap32(entry.size);
			return true;
		}
	}
	return false;
}

void fw_cfg_read(struct fw_cfg_file file, u64 destination)
{
	transfer(select_file(file.key), destination, file.size);
}
