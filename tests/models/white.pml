/*
 * gc=relaxed: a white process's store, against the shading and scanning of what it stores to.
 *
 * Mirrors mm/relaxed.c: heap_white_may_store review_last_store heap_end_white relaxed_shade
 * Mirrors mm/shade.h: heal
 *
 * The process asks, and stores a white reference, twice. Its stores pass through
 * x86's store buffer. When marking ends, the slot is not white if its object is alive.
 *
 * Fault NO_REVIEW (assertion): the permission is taken to last until the store.
 * Fault NO_FENCE (assertion): the review reads the shaded bit while the store is still buffered.
 */
#define BLACK 0
#define STORES 2

byte slot = 1; /* a white reference, by its number, or BLACK */
byte buffered; /* the store that has not left the white process's CPU, or 0 */
bool shaded;
byte grey; /* runs that name the object */
bool turn_over;

inline drain()
{
	atomic { slot = (buffered -> buffered : slot); buffered = 0 }
}

active proctype store_buffer()
{
end:
	do
	:: buffered -> drain()
	od
}

inline review_last_store()
{
#ifndef NO_REVIEW
	if
	:: written ->
		written = false;
#ifndef NO_FENCE
		drain();
#endif
		if
		:: shaded -> grey++
		:: else
		fi
	:: else
	fi
#else
	skip
#endif
}

active proctype white_process()
{
	bool written;
	byte stores;

	do
	:: stores < STORES ->
		review_last_store();
		if
		:: shaded -> break /* it is suspended */
		:: else -> written = true
		fi;
		atomic { !buffered -> stores++; buffered = 1 + stores }
	:: skip -> break
	od;
	review_last_store();
	drain(); /* heap_leave() */
	turn_over = true
}

active proctype collector()
{
	byte seen;

	shaded = true;
	grey++;
	do
	:: grey > 0 ->
		grey--;
		seen = slot;
		atomic { slot = (slot == seen -> BLACK : slot) }
	:: turn_over && grey == 0 -> break
	od;
	assert(slot == BLACK)
}
