/*
 * Unit tests. They run in a kernel of their own, build/unit.elf, and on the Linux
 * rig, and print KTAP. Those in metal/ are for the kernel only. Arguments after
 * "--" choose tests by the start of their names.
 */
#pragma once

#include "kernel/c/task.h"

struct unit_test {
	const char *name, *file;
	int line;
	void (*run)(void);
	void (*resume)(struct cpu *cpu, struct process *process);
	const struct task *task;
	bool fatal;
};

#define UNIT_REGISTER(id, ...)                                                                     \
	static const struct unit_test unit_##id = {#id, __FILE__, __LINE__, __VA_ARGS__};          \
	static const struct unit_test *const unit_entry_##id                                       \
		__attribute__((used, section("unit_tests"))) = &unit_##id

/* Runs on CPU 0, after sched_init() and before sched_run(). */
#define UNIT_TEST(id)                                                                              \
	static void test_##id(void);                                                               \
	UNIT_REGISTER(id, .run = test_##id);                                                       \
	static void test_##id(void)

/* Likewise, but it is meant to fail or panic, so it runs only when it is named in full. */
#define UNIT_FATAL(id)                                                                             \
	static void test_##id(void);                                                               \
	UNIT_REGISTER(id, .run = test_##id, .fatal = true);                                        \
	static void test_##id(void)

/*
 * The body is a resume(): it runs as each turn of the root process, whose state
 * starts as fixnum(0), until it ends a turn with unit_done().
 */
#define UNIT_PROCESS(id)                                                                           \
	static void test_##id(struct cpu *cpu, struct process *process);                           \
	UNIT_REGISTER(id, .resume = test_##id);                                                    \
	static void test_##id(struct cpu *cpu, struct process *process)

void unit_done(struct cpu *cpu);

/* A TASK that runs as the root's one offspring, and must reach the end of its body. */
#define UNIT_TASK(id)                                                                              \
	DECLARE_TASK(id);                                                                          \
	UNIT_REGISTER(id, .task = &id##_task);                                                     \
	TASK(id)

/* What a UNIT_TASK finds alive once earlier tests' garbage has gone: itself and the root. */
#define UNIT_PROCESSES 2

/* A failed check fails the test, which goes on. Each gives whether it held; any CPU may use them. */
#define EXPECT(condition) unit_expect(condition, __FILE__, __LINE__, #condition)
#define EXPECT_EQUAL(a, b) unit_expect_equal((u64)(a), (u64)(b), __FILE__, __LINE__, #a " == " #b)

bool unit_expect(bool held, const char *file, int line, const char *text);
bool unit_expect_equal(u64 a, u64 b, const char *file, int line, const char *text);
