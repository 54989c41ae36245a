/* Unicode's categories and case mappings, from utf8proc (library/characters.scm). */
#include <utf8proc.h>

#include "kernel/scheme/library.h"

#define LONGEST_FOLDING 3 /* characters */

static s32 code_point(value c)
{
	return (s32)character_value(c);
}

value unicode_category(struct cpu *cpu, value c)
{
	return fixnum(utf8proc_category(code_point(c)));
}

value unicode_upcase(struct cpu *cpu, value c)
{
	return character(utf8proc_toupper(code_point(c)));
}

value unicode_downcase(struct cpu *cpu, value c)
{
	return character(utf8proc_tolower(code_point(c)));
}

/* The full case folding of @c, as a list. */
value unicode_fold(struct cpu *cpu, value c)
{
	s32 folded[LONGEST_FOLDING];
	value list = NIL;
	long count = utf8proc_decompose_char(code_point(c), folded, LONGEST_FOLDING,
					     UTF8PROC_CASEFOLD, NULL);

	ASSERT(count > 0 && count <= LONGEST_FOLDING);
	while (count--)
		list = heap_cons(&cpu->heap, character(folded[count]), list);
	return list;
}
