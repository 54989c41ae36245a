/* A CPU is a thread, its alarm a POSIX timer, and an interrupt a signal. */
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#include "lib/machine.h"
#include "tests/host/host.h"

#define SPINS_BEFORE_YIELDING 64
#define SPINS_BEFORE_SLEEPING 256

struct thread {
	sem_t wakeup; /* posted once each time that @woken is set */
	bool woken;
	timer_t timer;
	u64 alarm; /* written by this thread only */
} CACHE_ALIGNED;

static struct thread threads[MAX_CPUS];
static unsigned thread_count;
static _Thread_local struct thread *self;
static u64 epoch, boot_time;

struct machine_clock machine_clock;

static void (*cpu_entry)(unsigned cpu);
static void (*cpu_alarm)(unsigned cpu);

unsigned machine_cpu_count(void)
{
	return thread_count;
}

u64 machine_now_slowly(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SECOND + now.tv_nsec - epoch;
}

u64 machine_boot_time(void)
{
	return boot_time;
}

void machine_set_alarm(u64 when)
{
	struct itimerspec setting = {0};

	store_shared(&self->alarm, when);
	if (when < NEVER / 2) {
		u64 delay = max(excess(when, machine_now()), 1);

		setting.it_value.tv_sec = (time_t)(delay / SECOND);
		setting.it_value.tv_nsec = (long)(delay % SECOND);
	}
	timer_settime(self->timer, 0, &setting, NULL);
}

/* The signal may be left over from an alarm that has since been moved. */
static void ring(struct thread *thread)
{
	u64 alarm = load_shared(&thread->alarm);
	void (*handler)(unsigned cpu) = load_shared(&cpu_alarm);

	if (machine_now() >= alarm && replace_shared(&thread->alarm, alarm, NEVER)) {
		if (handler)
			handler(thread - threads);
		machine_wake(thread - threads);
	}
}

static void handle_alarm(int signal)
{
	int saved_errno = errno;

	ring(self);

	/* The counter and Linux's timers keep slightly different time. */
	if (self && load_shared(&self->alarm) != NEVER)
		machine_set_alarm(load_shared(&self->alarm));
	errno = saved_errno;
}

/*
 * ThreadSanitizer holds a signal back until its thread calls instrumented code,
 * which a loop in Scheme never does. So there, a thread rings all the alarms.
 */
static void *ring_by_polling(void *unused)
{
	for (;;) {
		for (unsigned i = 0; i < thread_count; i++)
			ring(&threads[i]);
		usleep(100);
	}
	return NULL;
}

void machine_halt(void)
{
	while (sem_wait(&self->wakeup))
		continue;
	(void)swap_shared(&self->woken, false);
}

void machine_wake(unsigned cpu)
{
	if (!swap_shared(&threads[cpu].woken, true))
		sem_post(&threads[cpu].wakeup);
}

void machine_relax(unsigned turns)
{
	if (turns < SPINS_BEFORE_YIELDING)
		__builtin_ia32_pause();
	else if (turns < SPINS_BEFORE_SLEEPING)
		sched_yield();
	else
		usleep(50);
}

static void become_cpu(struct thread *thread)
{
	struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGALRM};

	self = thread;
	event._sigev_un._tid = gettid();
	if (timer_create(CLOCK_MONOTONIC, &event, &thread->timer))
		panic("cannot make a timer: %m");
	host_catch_faults();
}

/* The closest of a few pairs of readings, in case the thread loses its CPU between two. */
static void read_both_clocks(u64 *cycles, u64 *time)
{
	for (u64 i = 0, narrowest = NEVER; i < 8; i++) {
		u64 before = __builtin_ia32_rdtsc(), now = machine_now_slowly();
		u64 width = __builtin_ia32_rdtsc() - before;

		if (width < narrowest) {
			narrowest = width;
			*cycles = before + width / 2;
			*time = now;
		}
	}
}

/* The counter is read as the kernel reads it, if Linux too trusts it to agree between CPUs. */
static void calibrate_counter(void)
{
	FILE *file = fopen("/sys/devices/system/clocksource/clocksource0/current_clocksource", "r");
	char source[16] = "";
	u64 first_cycles = 0, first_time = 0, cycles = 0, time = 0;

	if (!file)
		return;

	bool trusted = fgets(source, sizeof(source), file) && !strcmp(source, "tsc\n");

	if (fclose(file) || !trusted)
		return;
	read_both_clocks(&first_cycles, &first_time);
	while (time < first_time + MILLISECOND)
		read_both_clocks(&cycles, &time);
	machine_clock = (struct machine_clock){
		first_cycles,
		(u64)(((unsigned __int128)(time - first_time) << 32) / (cycles - first_cycles))};
}

void host_init_cpus(unsigned count)
{
	struct sigaction action = {.sa_handler = handle_alarm, .sa_flags = SA_RESTART | SA_ONSTACK};

	epoch = machine_now_slowly();
	if (!UNDER_TSAN) /* which cannot see the locks of the assembly paths, and those need the counter */
		calibrate_counter();
	boot_time = time(NULL);
	thread_count = count;
	for (unsigned i = 0; i < count; i++) {
		sem_init(&threads[i].wakeup, 0, 0);
		threads[i].alarm = NEVER;
	}
	prctl(PR_SET_TIMERSLACK, 1);
	sigaction(SIGALRM, &action, NULL);
	become_cpu(&threads[0]);
}

static _Noreturn void enter(void)
{
	cpu_entry(self - threads);
	panic("a CPU's entry returned");
}

static void *run_thread(void *thread)
{
	become_cpu(thread);
	enter();
}

void machine_run(void (*entry)(unsigned cpu), void (*alarm)(unsigned cpu))
{
	pthread_t thread;

	cpu_entry = entry;
	store_shared(&cpu_alarm, alarm);
	if (UNDER_TSAN && pthread_create(&thread, NULL, ring_by_polling, NULL))
		panic("cannot start the thread that rings alarms");
	for (unsigned i = 1; i < thread_count; i++) {
		if (pthread_create(&thread, NULL, run_thread, &threads[i]))
			panic("cannot start CPU %u", i);
	}
	enter();
}
