/*
 * Forwarding and healing, against a racing store.
 *
 * Mirrors mm/shade.c: shade shade_by_copy heap_heal
 * Mirrors mm/shade.h: copy_object forward heal
 * Mirrors mm/heap.h: heap_load
 *
 * Two slots point at one white object. The collector scans both, while two
 * processes each load one, and write a field of their own in what they get; the
 * second then stores another object in the first's slot. There comes to be one
 * copy, nobody sees it unfinished, and no write is lost.
 *
 * Fault FORWARD_BY_STORE (assertion): the forwarding word is stored without looking again.
 * Fault FORWARD_FIRST (assertion): the forwarding word goes in before the copy is made.
 * Fault HEAL_BY_STORE (assertion): a slot is healed without looking at it again.
 */
/* Addresses. CPU n, from 0 to 2, makes its copy at n. */
#define WHITE 3
#define OTHER 4 /* a black object */
#define HEADER 255

#define OLD 1 /* a field that has not been copied holds 0 */
#define NEW 2

typedef object {
	byte field[2]
}

object heap[OTHER + 1];
byte first_word = HEADER; /* of the white object */
byte slot[2] = WHITE;

inline copy_fields()
{
	heap[me].field[0] = heap[WHITE].field[0];
	heap[me].field[1] = heap[WHITE].field[1]
}

inline forward()
{
#ifdef FORWARD_BY_STORE
	first_word = me;
#else
	atomic { first_word = (first_word == HEADER -> me : first_word) } /* under the lock */
#endif
}

inline shade()
{
	if
	:: first_word == HEADER ->
#ifdef FORWARD_FIRST
		forward(); copy_fields()
#else
		copy_fields(); forward()
#endif
	:: else
	fi;
	got = first_word
}

inline heap_load(i)
{
	got = slot[i];
	if
	:: got == WHITE ->
		shade();
#ifdef HEAL_BY_STORE
		slot[i] = got
#else
		atomic { slot[i] = (slot[i] == WHITE -> got : slot[i]) }
#endif
	:: else
	fi;
	assert(got != WHITE)
}

bool wrote[2];

proctype process(byte me)
{
	byte got;

	heap_load(me);
	if
	:: got != OTHER ->
		assert(heap[got].field[me] == OLD);
		atomic { heap[got].field[me] = NEW; wrote[me] = true }
	:: else
	fi;
	if
	:: me == 1 -> slot[0] = OTHER
	:: else
	fi
}

proctype collector(byte me)
{
	byte got;

	heap_load(0);
	heap_load(1)
}

init {
	atomic {
		heap[WHITE].field[0] = OLD;
		heap[WHITE].field[1] = OLD;
		run process(0);
		run process(1);
		run collector(2)
	}
	_nr_pr == 1;
	assert(slot[0] == OTHER && slot[1] == first_word);
	assert(heap[first_word].field[0] == (wrote[0] -> NEW : OLD));
	assert(heap[first_word].field[1] == NEW)
}
