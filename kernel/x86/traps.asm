; The way into and out of a trap. It keeps every register, SSE and x87 among them,
; so that handlers are ordinary C and can interrupt anything.

VECTORS		equ 48			; as in traps.h
FXSAVE_SIZE	equ 512

; The exceptions for which the CPU pushes an error code.
HAS_ERROR_CODE	equ 1 << 8 | 31 << 10 | 1 << 17 | 1 << 21 | 3 << 29

%define REGISTERS rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15

%macro push_all 1-*
%rep %0
	push %1
	%rotate 1
%endrep
%endmacro

%macro pop_all 1-*
%rep %0
	%rotate -1
	pop %1
%endrep
%endmacro

	extern traps_dispatch

	section .text
%assign vector 0
%rep VECTORS
trap_%[vector]:
%if ((HAS_ERROR_CODE >> vector) & 1) == 0
	push 0
%endif
	push vector
	jmp trap_common
%assign vector vector + 1
%endrep

; The CPU aligned the stack to 16 bytes, and a struct trap_frame keeps it so.
trap_common:
	push_all REGISTERS
	mov rdi, rsp
	sub rsp, FXSAVE_SIZE
	fxsave64 [rsp]
	cld
	call traps_dispatch
	fxrstor64 [rsp]
	add rsp, FXSAVE_SIZE
	pop_all REGISTERS
	add rsp, 16
	iretq

	global traps_capture
traps_capture:
	pop r11
	dec r11				; within the call, which may end its function
	mov r10, rsp
	push 0				; ss
	push r10
	pushfq
	push_all 0, r11, 0, 0		; cs, rip, error, vector
	push_all REGISTERS
	mov rax, rdi
	mov rdi, rsp
	call rax
	ud2

	section .rodata align=8
	global trap_entries
trap_entries:
%assign vector 0
%rep VECTORS
	dq trap_%[vector]
%assign vector vector + 1
%endrep

	section .note.GNU-stack noalloc noexec nowrite progbits
