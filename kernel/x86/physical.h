/*
 * Physical memory. CPU 0 takes what the kernel needs during boot, the heap takes
 * the rest, and nothing is given back: so a sorted list of free ranges is enough.
 */
#pragma once

#include "lib/base.h"

#define PAGE_SIZE (4 * KIB)
#define LARGE_PAGE_SIZE (2 * MIB)

/* Marks the whole pages from @start to @end free. */
void physical_add(u64 start, u64 end);

/* Marks every page that touches that range as not free. */
void physical_reserve(u64 start, u64 end);

/* The lowest free @size bytes from @lowest to @highest that are aligned to @alignment, or 0. */
u64 physical_take(size_t size, size_t alignment, u64 lowest, u64 highest);

/* Zeroed pages within the first 4 GiB, which the direct map covers. Panics if there are none. */
u64 physical_allocate(size_t size);

size_t physical_free_bytes(void);
