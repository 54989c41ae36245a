/*
 * A plugin for QEMU that holds a deterministic machine still for gdb.
 *
 * When QEMU's own stub stops a machine, the clock jumps to the next timer and
 * the CPUs take their turns in another order. But under -icount one thread runs
 * every CPU, and time is the number of instructions that it has run. This blocks
 * that thread between two instructions, which QEMU never notices.
 *
 * scripts/launcher/plugin.py is the other end, and has the same structures.
 */
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "scripts/plugin/qemu.h"

#define FILTER_SIZE 65536
#define BREAKPOINTS_MAX 65536
#define WATCHPOINTS_MAX 256

/* kernel/x86/vigil.c passes idle time in a loop of no-ops, which has about this many. */
#define SLED_SIZE 512

struct watchpoint {
	uint64_t start, end;
	uint32_t loads, stores;
};

/* The launcher writes these while the machine is held, and @cpus at any time. */
struct orders {
	volatile uint64_t cpus; /* a bit for each that is to be held before every instruction */
	uint32_t breakpoint_count, watchpoint_count;
	uint32_t reports_sleds;
	uint8_t filter[FILTER_SIZE]; /* set for the low bits of each breakpoint */
	uint64_t breakpoints[BREAKPOINTS_MAX];
	struct watchpoint watchpoints[WATCHPOINTS_MAX];
};

/* Sent before the instruction at @pc, which then waits for a byte in answer. */
struct report {
	uint64_t pc;
	uint64_t watched; /* 0, or an address that the instruction before has used */
	uint32_t cpu, watcher;
	uint32_t in_sled;
};

static struct orders *orders;
static int launcher;
static struct report report;

static struct {
	uint64_t last_pc;
	unsigned run;    /* of one-byte instructions */
	uint64_t middle; /* of the sled, while the machine is in it */
} sled;

/*
 * When one thread runs every CPU, QEMU 10 builds the number of the CPU that translates a block
 * into its callbacks, whichever CPU runs it later. So the number comes from QEMU's own variables.
 * A QEMU that is built with modules, as distributions' are, exports them.
 */
static struct {
	void *const *current; /* current_cpu, which is the thread's own */
	void *(*get)(int number);
	void *last;
	unsigned number; /* of @last */
} cpus;

static void find_cpus(void)
{
	cpus.get = dlsym(RTLD_DEFAULT, "qemu_get_cpu");
	cpus.current = cpus.get ? dlsym(RTLD_DEFAULT, "current_cpu") : NULL;
}

static unsigned running_cpu(unsigned claimed)
{
	if (!cpus.current)
		return claimed;
	if (*cpus.current != cpus.last) {
		cpus.last = *cpus.current;
		for (cpus.number = 0; cpus.get((int)cpus.number) != cpus.last;)
			cpus.number++;
	}
	return cpus.number;
}

static bool is_breakpoint(uint64_t pc)
{
	if (!orders->filter[pc % FILTER_SIZE])
		return false;
	for (uint32_t i = 0; i < orders->breakpoint_count; i++) {
		if (orders->breakpoints[i] == pc)
			return true;
	}
	return false;
}

static bool enters_or_leaves_sled(uint64_t pc)
{
	sled.run = pc == sled.last_pc + 1 ? sled.run + 1 : 0;
	sled.last_pc = pc;
	if (report.in_sled ? pc - sled.middle + SLED_SIZE < 2UL * SLED_SIZE
			   : sled.run < SLED_SIZE / 2)
		return false;
	sled.middle = pc;
	report.in_sled = !report.in_sled;
	return true;
}

static void before_instruction(unsigned claimed_cpu, void *address)
{
	unsigned cpu = running_cpu(claimed_cpu);
	uint64_t pc = (uintptr_t)address;
	char answer;

	if ((orders->reports_sleds && enters_or_leaves_sled(pc)) || orders->cpus >> cpu & 1 ||
	    report.watched || is_breakpoint(pc)) {
		report.pc = pc;
		report.cpu = cpu;
		if (write(launcher, &report, sizeof(report)) < 0 || read(launcher, &answer, 1) <= 0)
			_exit(EXIT_FAILURE);
		report.watched = 0;
	}
}

static void after_access(unsigned claimed_cpu, uint32_t access, uint64_t address, void *unused)
{
	for (uint32_t i = 0; i < orders->watchpoint_count; i++) {
		const struct watchpoint *watch = &orders->watchpoints[i];

		if (address < watch->end &&
		    address + (1U << qemu_plugin_mem_size_shift(access)) > watch->start &&
		    (qemu_plugin_mem_is_store(access) ? watch->stores : watch->loads)) {
			report.watched = address < watch->start ? watch->start : address;
			report.watcher = running_cpu(claimed_cpu);
		}
	}
}

static uint64_t address_in(const struct qemu_plugin_tb *block, size_t index)
{
	return qemu_plugin_insn_vaddr(qemu_plugin_tb_get_insn(block, index));
}

/* One call serves for a whole sled, so that idle time passes as quickly as ever. */
static void instrument(uint64_t plugin, struct qemu_plugin_tb *block)
{
	size_t count = qemu_plugin_tb_n_insns(block);

	if (!cpus.get)
		find_cpus(); /* here, on the thread that runs them */
	if (count > SLED_SIZE / 8 && address_in(block, count - 1) <= address_in(block, 2) + count)
		count = 1;
	for (size_t i = 0; i < count; i++) {
		struct qemu_plugin_insn *instruction = qemu_plugin_tb_get_insn(block, i);

		qemu_plugin_register_vcpu_insn_exec_cb(instruction, before_instruction,
						       QEMU_PLUGIN_CB_R_REGS,
						       (void *)(uintptr_t)address_in(block, i));
		qemu_plugin_register_vcpu_mem_cb(instruction, after_access, QEMU_PLUGIN_CB_NO_REGS,
						 QEMU_PLUGIN_MEM_RW, NULL);
	}
}

/* Takes orders=FD,launcher=FD. */
int qemu_plugin_install(uint64_t plugin, const void *about, int argc, char **argv)
{
	if (argc != 2)
		return -1;
	orders = mmap(NULL, sizeof(*orders), PROT_READ | PROT_WRITE, MAP_SHARED,
		      (int)number_in(argv[0]), 0);
	if (orders == MAP_FAILED)
		return -1;
	launcher = (int)number_in(argv[1]);
	orders->reports_sleds = qemu_plugin_version == 1;
	qemu_plugin_register_vcpu_tb_trans_cb(plugin, instrument);
	return 0;
}
