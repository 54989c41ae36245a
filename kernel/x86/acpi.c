/*
 * Reads the ACPI tables (ACPI 6, section 5.2). Fields are read by offset, and one
 * that lies past its table's end reads as 0, as it does in older revisions.
 */
#include "kernel/x86/acpi.h"

#include <string.h>

#include "kernel/x86/cpu.h"
#include "kernel/x86/paging.h"

#define RSDP_SIZE 20
#define RSDP_REVISION 15
#define RSDP_RSDT 16
#define RSDP_XSDT 24
#define BIOS_AREA 0xe0000

#define HEADER_SIZE 36
#define TABLE_SIZE_MAX (16 * MIB)

#define MADT_ENTRIES 44
#define MADT_CPU 0
#define MADT_IO_APIC 1
#define MADT_OVERRIDE 2
#define MADT_X2APIC_CPU 9
#define CPU_ENABLED 1
#define POLARITY_LOW 3
#define APIC_BROADCAST 255

#define FADT_DSDT 40
#define FADT_CONTROL_PORTS 64
#define FADT_TIMER_PORT 76
#define FADT_WIDE_DSDT 140
#define HPET_ADDRESS 44

#define AML_BYTE_PREFIX 0x0a
#define SLEEP_TYPE_SHIFT 10
#define SLEEP_ENABLE (1 << 13)

struct table {
	const u8 *bytes;
	size_t size;
};

struct acpi acpi;

static u64 field(struct table table, size_t offset, size_t size)
{
	u64 number = 0;

	if (offset + size <= table.size)
		memcpy(&number, table.bytes + offset, size);
	return number;
}

static bool sums_to_zero(const u8 *bytes, size_t size)
{
	u8 sum = 0;

	while (size--)
		sum += *bytes++;
	return !sum;
}

/* Empty if there is no sound table at @address. */
static struct table table_at(u64 address)
{
	if (!address)
		return (struct table){0};

	struct table table = {paging_map_physical(address, HEADER_SIZE), HEADER_SIZE};

	table.size = field(table, 4, 4);
	if (table.size < HEADER_SIZE || table.size > TABLE_SIZE_MAX)
		return (struct table){0};
	paging_map_physical(address, table.size);
	return table;
}

static bool is_called(struct table table, const char *signature)
{
	return table.size && !memcmp(table.bytes, signature, 4);
}

static void add_cpu(u32 id, u32 flags)
{
	if (!(flags & CPU_ENABLED))
		return;
	if (id >= APIC_BROADCAST || acpi.cpu_count == MAX_CPUS)
		acpi.cpus_left_out++;
	else if (!memchr(acpi.apic_ids, (int)id, acpi.cpu_count))
		acpi.apic_ids[acpi.cpu_count++] = id;
}

static void read_madt_entry(struct table entry)
{
	switch (field(entry, 0, 1)) {
	case MADT_CPU:
		add_cpu(field(entry, 3, 1), field(entry, 4, 4));
		break;
	case MADT_X2APIC_CPU:
		add_cpu(field(entry, 4, 4), field(entry, 8, 4));
		break;
	case MADT_IO_APIC:
		if (field(entry, 8, 4) == 0)
			acpi.io_apic = field(entry, 4, 4);
		break;
	case MADT_OVERRIDE:
		if (field(entry, 3, 1) < ISA_IRQS)
			acpi.isa[field(entry, 3, 1)] = (struct isa_route){
				.input = field(entry, 4, 4),
				.active_low = (field(entry, 8, 2) & 3) == POLARITY_LOW,
			};
		break;
	default:
		break;
	}
}

static void read_madt(struct table madt)
{
	for (size_t at = MADT_ENTRIES, size; at < madt.size; at += size) {
		size = field(madt, at + 1, 1);
		if (size < 2 || size > madt.size - at)
			break;
		read_madt_entry((struct table){madt.bytes + at, size});
	}
}

/*
 * The sleep types are in AML, but in practice always as constants:
 * the name, a package opcode, its length, its count, and then the numbers.
 */
static bool read_sleep_types(struct table dsdt)
{
	const u8 *name = dsdt.size ? memmem(dsdt.bytes, dsdt.size, "_S5_\x12", 5) : NULL;

	if (!name)
		return false;

	size_t at = name - dsdt.bytes + 5;

	at += 1 + (field(dsdt, at, 1) >> 6) + 1;
	for (unsigned i = 0; i < ARRAY_SIZE(acpi.sleep_type); i++) {
		at += field(dsdt, at, 1) == AML_BYTE_PREFIX;
		acpi.sleep_type[i] = field(dsdt, at++, 1);
	}
	return true;
}

static void read_fadt(struct table fadt)
{
	u64 wide_dsdt = field(fadt, FADT_WIDE_DSDT, 8);

	acpi.timer_port = field(fadt, FADT_TIMER_PORT, 4);
	if (!read_sleep_types(table_at(wide_dsdt ? wide_dsdt : field(fadt, FADT_DSDT, 4))))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(acpi.control_port); i++)
		acpi.control_port[i] = field(fadt, FADT_CONTROL_PORTS + 4 * i, 4);
}

static bool is_rsdp(const u8 *bytes)
{
	return !memcmp(bytes, "RSD PTR ", 8) && sums_to_zero(bytes, RSDP_SIZE);
}

static const u8 *find_rsdp(void)
{
	for (u64 address = BIOS_AREA; address < MIB; address += 16) {
		if (is_rsdp(direct_map(address)))
			return direct_map(address);
	}
	panic("this machine has no ACPI tables, which Beaver needs to find its CPUs and a clock");
}

void acpi_init(const u8 *rsdp)
{
	struct table pointer = {is_rsdp(rsdp) ? rsdp : find_rsdp(), RSDP_XSDT + 8};
	bool wide = field(pointer, RSDP_REVISION, 1) >= 2 && field(pointer, RSDP_XSDT, 8);
	size_t width = wide ? 8 : 4;
	struct table root = table_at(field(pointer, wide ? RSDP_XSDT : RSDP_RSDT, width));

	for (unsigned irq = 0; irq < ISA_IRQS; irq++)
		acpi.isa[irq].input = irq;
	for (size_t at = HEADER_SIZE; at < root.size; at += width) {
		struct table table = table_at(field(root, at, width));

		if (is_called(table, "APIC"))
			read_madt(table);
		else if (is_called(table, "FACP"))
			read_fadt(table);
		else if (is_called(table, "HPET"))
			acpi.hpet = field(table, HPET_ADDRESS, 8);
	}
}

void acpi_power_off(void)
{
	for (unsigned i = 0; i < ARRAY_SIZE(acpi.control_port); i++) {
		if (acpi.control_port[i])
			out16(acpi.control_port[i],
			      acpi.sleep_type[i] << SLEEP_TYPE_SHIFT | SLEEP_ENABLE);
	}
}
