/*
 * One port of a virtio serial device: a pipe of bytes each way, in buffers.
 * The device uses a queue's buffers in order, so each queue is a plain ring.
 */
#pragma once

#include "kernel/x86/traps.h"

struct virtio_queue {
	u16 index, size; /* the device's */
	struct virtio_descriptor *descriptors;
	struct virtio_available *available;
	struct virtio_used *used;

	u8 *buffers;
	size_t buffer_size;
	unsigned buffer_count; /* a power of two */
	u16 offered, taken;    /* buffers ever given to the device, and taken back */
};

/*
 * Opens port 1. The caller has set each queue's @buffer_size and @buffer_count.
 * Both queues raise @vector. False if there is no such device.
 */
bool virtio_open(struct virtio_queue *input, struct virtio_queue *output, enum vector vector);

/* Opens one more port of that device, for output alone. */
void virtio_open_output(u32 port, struct virtio_queue *output);

/* The buffer that virtio_offer() will give away next, or NULL if the device has them all. */
u8 *virtio_next_buffer(const struct virtio_queue *queue);

/* Gives the device that buffer: @size bytes to send, or room for as many. */
void virtio_offer(struct virtio_queue *queue, size_t size);

/* Takes back the oldest buffer, with the @size that the device wrote; NULL if it is not done. */
u8 *virtio_take(struct virtio_queue *queue, size_t *size);

/* Whether the device interrupts when it finishes a buffer. A full barrier. */
void virtio_want_interrupts(struct virtio_queue *queue, bool wanted);
