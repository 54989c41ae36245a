/* QEMU's firmware configuration device, through which the launcher passes files. */
#pragma once

#include "lib/base.h"

struct fw_cfg_file {
	u16 key;
	u32 size;
};

/* False if there is no such file, or no such device. */
bool fw_cfg_find(const char *name, struct fw_cfg_file *file);

/* Copies the whole file to the physical address @destination. */
void fw_cfg_read(struct fw_cfg_file file, u64 destination);
