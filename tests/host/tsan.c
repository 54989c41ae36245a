/* What ThreadSanitizer is told. Without it, nothing calls these. */

const char *tsan_options(void) __asm__("__tsan_default_options");
const char *tsan_suppressions(void) __asm__("__tsan_default_suppressions");

const char *tsan_options(void)
{
	return "history_size=7";
}

/*
 * Compiled Scheme is not instrumented. When it loads a pointer that another CPU
 * has published, and hands the object to C, the sanitizer has not seen the load
 * that orders the two, and takes the object's first writes for a race. These
 * are the functions that make such first writes, to an object or to the record
 * of its region, and the files that do nothing but work on the contents of
 * Scheme's numbers and strings. Scouting may meet any object in that way, and only reads.
 *
 * The last is for a bit-field, which C cannot store to atomically. Only the CPU
 * that runs the process writes its byte meanwhile.
 */
const char *tsan_suppressions(void)
{
	return "race_top:^claim$\n"
	       "race_top:^fill_copy$\n"
	       "race_top:^reset_links$\n"
	       "race_top:^future_initialise$\n"
	       "race_top:^serializer_make$\n"
	       "race_top:^heap_make_weak$\n"
	       "race:kernel/scheme/limbs.c\n"
	       "race:kernel/scheme/bytes.c\n"
	       "race_top:^visit_object$\n"
	       "race:^push_slots$\n"
	       "race_top:^set_root$\n";
}
