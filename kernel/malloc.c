/* Takes the place of musl's, which would fault without a word of why. */
#include <stdlib.h>

#include "lib/machine.h"

void *malloc(size_t size)
{
	panic("malloc: there is no C heap; use static memory, or MAKE_BYTEVECTOR");
}
