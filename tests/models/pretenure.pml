/*
 * Pretenuring, and a young cycle that condemns a second nursery.
 *
 * Mirrors mm/young.c: gc_young_flip young_condemn_more condemn young_end_marking
 * Mirrors mm/collect.c: windows_choose_young collect_while_stopped
 * Mirrors mm/allocate.c: new_buffer allocation_flip
 * Mirrors mm/remember.c: remembered_flip
 * Mirrors mm/grey.c: grey_push_roots_again
 *
 * Two CPUs make objects from buffers of their own, and pass them through a root. Each is filled
 * in with no barrier, or is stored to an old slot with one. At any flip the plan may start or
 * stop pretenuring. No reference to a nursery is left when that nursery is freed.
 *
 * Fault KEEP_BUFFERS (assertion): a flip that ends pretenuring leaves the old buffers open.
 * Fault NO_FLIP (assertion): pretenuring begins while there is a nursery that is not condemned.
 * Fault DROP_PENDING (assertion): the second nursery's log replaces what is left of the first's.
 * Fault ROOTS_ONCE (assertion): the roots are not scanned again for the second nursery.
 */
#define FLIPS 3

/* A reference is the number of the nursery that it leads into, or else this. */
#define OLD 0
#define CLOSED 255

#define is_white(v) (condemned >> (v) & 1)

byte root, stored, filled; /* the last two are slots of old objects */
byte young = 1, latest = 1, condemned;
byte buffer[2] = CLOSED;
bool logged, pending, root_grey;

/* Each step is from one poll to the next, so no stop comes within it. */
active [2] proctype cpu()
{
end:	do
	:: atomic {
		root = (is_white(root) -> OLD : root);
		buffer[_pid] = (buffer[_pid] == CLOSED -> young : buffer[_pid]);
		filled = (buffer[_pid] == OLD && root != OLD -> root : filled);
		root = buffer[_pid]
	}
	:: atomic {
		root = (is_white(root) -> OLD : root);
		stored = root;
		logged = logged || (root == young && young != OLD)
	}
	od
}

inline condemn()
{
#ifdef KEEP_BUFFERS
	buffer[0] = (young == OLD -> buffer[0] : CLOSED);
	buffer[1] = (young == OLD -> buffer[1] : CLOSED);
#else
	buffer[0] = CLOSED; buffer[1] = CLOSED;
#endif
#ifdef DROP_PENDING
	pending = logged;
#else
	pending = pending || logged;
#endif
	logged = false;
	condemned = (young == OLD -> condemned : condemned | 1 << young)
}

active proctype collector()
{
	byte flips;

	do
	:: flips < FLIPS ->
		atomic {
			flips++;
			condemn();
			root_grey = true;
			if
			:: latest++; young = latest
			:: young = OLD
			fi
		}
		do
		:: atomic { root_grey -> root = (is_white(root) -> OLD : root); root_grey = false }
		:: atomic { pending -> stored = (is_white(stored) -> OLD : stored); pending = false }
		:: atomic {
			young != OLD ->
#ifdef NO_FLIP
			buffer[0] = CLOSED; buffer[1] = CLOSED;
#else
			condemn();
#endif
#ifndef ROOTS_ONCE
			root_grey = true;
#endif
			young = OLD
		}
		:: atomic {
			!root_grey && !pending;
			assert(root == OLD || root == young);
			assert(stored == OLD || stored == young);
			assert(filled == OLD);
			condemned = 0;
			break
		}
		od
	:: else -> break
	od
}
