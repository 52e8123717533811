// SPDX-License-Identifier: GPL-2.0
/*
 * Captures that Wireshark decodes unconfigured. Its RTU dissector guesses direction
 * from length and cannot place functions 5 and 6, so frames are wrapped as Modbus
 * TCP in "exported PDU" packets. That drops the check of an intact frame; damaged
 * ones are kept whole, as plain data with a comment. So are other protocols' payloads.
 */
#include <arpa/inet.h>

#include "cli/base/pcapng.h"

enum { SECTION_BLOCK = 0x0a0d0d0a, INTERFACE_BLOCK = 1, PACKET_BLOCK = 6 };
enum {
	END_OF_TAGS, DISSECTOR_TAG = 12, FROM_IP_TAG = 20, TO_IP_TAG, PORT_TYPE_TAG = 24,
	FROM_PORT_TAG, TO_PORT_TAG
};

#define BYTE_ORDER_MAGIC	0x1a2b3c4d
#define LINKTYPE_EXPORTED_PDU	252
#define COMMENT_OPTION		1
#define PORT_TYPE_TCP		2
#define SLAVE_TCP_PORT		502
#define MASTER_TCP_PORT		49152

struct block {
	uint8_t bytes[INSTRBUS_MAX_PAYLOAD + INSTRBUS_TEXT_SIZE + 256];
	size_t len;
};

static void put(struct block *block, const void *bytes, size_t len)
{
	memcpy(block->bytes + block->len, bytes, len);
	block->len += len;
}

static void put16(struct block *block, uint16_t value)
{
	put(block, &value, sizeof(value));
}

static void put32(struct block *block, uint32_t value)
{
	put(block, &value, sizeof(value));
}

static void pad(struct block *block)
{
	put(block, "\0\0\0", -block->len % 4);
}

static bool write_block(FILE *file, uint32_t type, const struct block *body)
{
	const uint32_t head[] = { type, body->len + 3 * sizeof(uint32_t) };

	fwrite(head, sizeof(head), 1, file);
	fwrite(body->bytes, body->len, 1, file);
	fwrite(&head[1], sizeof(head[1]), 1, file);
	return !fflush(file) && !ferror(file);
}

bool pcapng_begin(FILE *file)
{
	struct block section = {}, interface = {};

	put32(&section, BYTE_ORDER_MAGIC);
	put16(&section, 1);
	put16(&section, 0);
	put32(&section, UINT32_MAX);	/* a length of -1: not known */
	put32(&section, UINT32_MAX);

	put16(&interface, LINKTYPE_EXPORTED_PDU);
	put16(&interface, 0);
	put32(&interface, 0);
	return write_block(file, SECTION_BLOCK, &section) &&
	       write_block(file, INTERFACE_BLOCK, &interface);
}

static void put_tag(struct block *packet, uint16_t tag, const void *value, size_t len)
{
	put16(packet, htons(tag));
	put16(packet, htons(len));
	put(packet, value, len);
}

static void put_number_tag(struct block *packet, uint16_t tag, uint32_t number)
{
	number = htonl(number);
	put_tag(packet, tag, &number, sizeof(number));
}

/* Port N's master is 127.0.N.0, and its slaves are 127.1.N.ADDRESS. */
static void put_modbus(struct block *packet, unsigned int port, const struct instrbus_frame *frame)
{
	bool request = frame->flags & INSTRBUS_FRAME_REQUEST;
	uint32_t master = 0x7f000000 | port << 8, slave = master | 0x10000 | frame->address;

	put_tag(packet, DISSECTOR_TAG, "mbtcp\0\0", 8);
	put_number_tag(packet, FROM_IP_TAG, request ? master : slave);
	put_number_tag(packet, TO_IP_TAG, request ? slave : master);
	put_number_tag(packet, PORT_TYPE_TAG, PORT_TYPE_TCP);
	put_number_tag(packet, FROM_PORT_TAG, request ? MASTER_TCP_PORT : SLAVE_TCP_PORT);
	put_number_tag(packet, TO_PORT_TAG, request ? SLAVE_TCP_PORT : MASTER_TCP_PORT);
	put_tag(packet, END_OF_TAGS, "", 0);
	put16(packet, htons(frame->tag));
	put16(packet, 0);
	put16(packet, htons(frame->len));
}

/* Of these protocols, Wireshark decodes only Modbus. */
static bool has_dissector(unsigned int protocol)
{
	return protocol == INSTRBUS_PROTO_RTU || protocol == INSTRBUS_PROTO_MODBUS_ASCII;
}

bool pcapng_add(FILE *file, unsigned int port, unsigned int protocol,
		const struct instrbus_message *message, const char *comment)
{
	const struct instrbus_frame *frame = &message->frame;
	struct timespec time = instrbus_wall_time(frame->time_ns);
	uint64_t microseconds = (uint64_t)time.tv_sec * 1000000 + time.tv_nsec / 1000;
	struct block packet = {}, body = {};

	if (has_dissector(protocol) &&
	    frame->flags & (INSTRBUS_FRAME_REQUEST | INSTRBUS_FRAME_REPLY) &&
	    frame->status != INSTRBUS_STATUS_IRREGULAR) {
		put_modbus(&packet, port, frame);
	} else {
		put_tag(&packet, DISSECTOR_TAG, "data\0\0\0", 8);
		put_tag(&packet, END_OF_TAGS, "", 0);
	}
	put(&packet, message->payload, frame->len);

	put32(&body, 0);
	put32(&body, microseconds >> 32);
	put32(&body, microseconds);
	put32(&body, packet.len);
	put32(&body, packet.len);
	put(&body, packet.bytes, packet.len);
	pad(&body);
	if (*comment) {
		put16(&body, COMMENT_OPTION);
		put16(&body, strlen(comment));
		put(&body, comment, strlen(comment));
		pad(&body);
		put32(&body, 0);
	}
	return write_block(file, PACKET_BLOCK, &body);
}
