; The built-in programs, as an array of struct source that ends with a null name.
; The Makefile defines WORKLOADS as their quoted names, each followed by a comma.

%macro table 1-*
%rep %0 - 1
	%push workload
	%strcat %$path "workloads/", %1, ".scm"
	section .rodata.workloads progbits alloc noexec nowrite align=1
%$name:	db %1, 0
%$text:	incbin %$path
%$end:
	section .rodata
	dq %$name, %$text, %$end - %$text
	%pop
	%rotate 1
%endrep
	dq 0, 0, 0
%endmacro

	section .rodata align=8
	global workloads
workloads:
	table WORKLOADS end

	section .note.GNU-stack noalloc noexec nowrite progbits
