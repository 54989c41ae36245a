/*
 * Fuzzes the reader, the expander, the compiler and the code that it emits. The
 * Linux rig runs evaluator.scm on other threads, and each input goes to it down
 * a pipe. A panic, a sanitizer's report or no answer is a finding.
 *
 * Machine code made from Scheme has no coverage counters. So besides the C that
 * an input reaches, each different outcome counts as new coverage.
 */
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "kernel/job.h"
#include "kernel/parameters.h"
#include "kernel/start.h"
#include "lib/machine.h"
#include "tests/fuzz/fuzz.h"
#include "tests/host/host.h"

#define DRIVER "tests/fuzz/evaluator.scm"
#define PATIENCE_MS 60000

__attribute__((section("__libfuzzer_extra_counters"))) static u8 outcomes[4 * KIB];
static int to_rig[2], from_rig[2];

static void *run_rig(void *unused)
{
	host_init_cpus(2);
	kernel_start();
}

int LLVMFuzzerInitialize(int *count, char ***words)
{
	static u8 text[16 * KIB];
	FILE *driver = fopen(DRIVER, "r");
	pthread_t thread;

	if (!driver || pipe(to_rig) || pipe(from_rig))
		panic("cannot start %s: %m", DRIVER);
	job_add_source((struct source){DRIVER, text, fread(text, 1, sizeof(text), driver)});
	fclose(driver);
	dup2(to_rig[0], STDIN_FILENO);
	dup2(from_rig[1], STDOUT_FILENO);
	kernel_options.halt_on_panic = true;
	host_reserve_low_window();
	host_map_heap(128 * MIB);
	return pthread_create(&thread, NULL, run_rig, NULL);
}

/* The answer is a line: the outcome's number, or ! and what went wrong. */
int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct pollfd ready = {.fd = from_rig[0], .events = POLLIN};
	char answer[KIB] = {0};

	dprintf(to_rig[1], "%zu\n", size);
	if (write(to_rig[1], data, size) < 0 || poll(&ready, 1, PATIENCE_MS) != 1 ||
	    read(from_rig[0], answer, sizeof(answer) - 1) <= 0)
		panic("the evaluator does not answer");
	if (answer[0] == '!')
		panic("%s", answer + 1);
	outcomes[strtoul(answer, NULL, 10) % sizeof(outcomes)] = 1;
	return 0;
}
