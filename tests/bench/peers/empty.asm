; The least that QEMU can boot: a Multiboot kernel that powers off at once.
bits 32
org 0x100000

MAGIC equ 0x1badb002
HAS_ADDRESSES equ 1 << 16
DEBUG_EXIT_PORT equ 0xf4

header:
	dd MAGIC, HAS_ADDRESSES, -(MAGIC + HAS_ADDRESSES)
	dd header, header, 0, 0, start
start:
	xor eax, eax
	out DEBUG_EXIT_PORT, al
	hlt
