/* Stands in for the real header, so that the fuzzers' physical memory can be an array. */
#pragma once

#include "lib/base.h"

void *direct_map(u64 address);
void *paging_map_physical(u64 address, size_t size);
