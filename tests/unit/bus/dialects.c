// SPDX-License-Identifier: GPL-2.0
#include "dialects.h"
#include "x328.h"

static struct dialogue framed(struct exchange said, struct bytes (*frame)(struct bytes payload))
{
	return (struct dialogue) { said, { frame(said.request), frame(said.reply) } };
}

static struct dialogue invent_rtu(u8 address)
{
	return framed(dice_exchange(address), rtu_frame);
}

static struct dialogue invent_modbus_ascii(u8 address)
{
	return framed(dice_exchange(address), ascii_frame);
}

static struct dialogue invent_x328(u8 address)
{
	static const char *const names[] = { "0MV", "0MI", "1MV", "0PV" };
	const char *name = names[dice_below(ARRAY_SIZE(names))];
	const struct bytes value = textf("%s>%04X", name, dice_below(0x10000));
	const struct bytes header = textf(EOT "00%X%X", address, address);
	const bool ack = dice_one_in(2);

	if (dice_one_in(4))
		return (struct dialogue) {
			{ join(textf("0%X=", address), value), text(ack ? "<ACK>" : "<NAK>") },
			{ join(header, block_of(value)), text(ack ? ACK : NAK) },
		};
	return (struct dialogue) {
		{ textf("0%X?%s", address, name), value },
		{ join(header, textf("%s" ENQ, name)), block_of(value) },
	};
}

static struct dialogue invent_x328_ascii(u8 address)
{
	struct dialogue dialogue = invent_x328(address);

	dialogue.wire.request = printed(dialogue.wire.request);
	dialogue.wire.reply = printed(dialogue.wire.reply);
	return dialogue;
}

static struct bytes dpr_frame(struct bytes payload)
{
	return dpr_summed(payload, "\r\n");
}

static struct dialogue invent_dpr(u8 address)
{
	const unsigned int count = 1 + dice_below(dice_one_in(8) ? 30 : 3);
	struct exchange said = { textf("%02u,4204,0118,0,%02X,01,", address, count),
				 text("000001,") };

	for (unsigned int i = 0; i < 4 * count; i++)
		said.reply = join(said.reply, textf("%02X,", dice_below(256)));
	if (dice_one_in(8)) {
		const struct bytes words = textf("test %u,", dice_below(3));

		said.request = join(textf("%02u,4204,8A,D,", address), words);
		said.reply = join(text("000001,"), words);
	}
	return framed(said, dpr_frame);
}

static struct bytes druck_reading(void)
{
	return textf("%7.2fREMR1S0D0", dice_below(100000) / 100.0 - 99);
}

static struct dialogue invent_druck(u8 address)
{
	const struct bytes reading = druck_reading();

	return (struct dialogue) {
		{ text("?"), reading }, { text("\r"), join(reading, text("\r\n")) },
	};
}

static struct dialogue invent_druck_addressed(u8 address)
{
	const struct bytes reading = druck_reading();

	return (struct dialogue) {
		{ textf("#T%u", address), reading },
		{ textf("#T%u\r", address), join(join(text("{"), reading), text("\r\n}")) },
	};
}

static struct bytes text_frame(struct bytes payload)
{
	return join(join(text("$"), payload), text("\r\n"));
}

static struct dialogue invent_text(u8 address)
{
	return framed((struct exchange) { druck_reading(), druck_reading() }, text_frame);
}

const struct dialect dialects[] = {
	{ { .protocol = INSTRBUS_PROTO_RTU }, invent_rtu, .checked = true },
	{ { .protocol = INSTRBUS_PROTO_MODBUS_ASCII }, invent_modbus_ascii, .checked = true },
	/* Its ACK and NAK have no check. */
	{ { .protocol = INSTRBUS_PROTO_X328 }, invent_x328, "01?0MV*3" },
	{ { .protocol = INSTRBUS_PROTO_X328_ASCII }, invent_x328_ascii, "01?0MV*3" },
	{ { .protocol = INSTRBUS_PROTO_DPR }, invent_dpr, "01,0204,0118,0,01,01", .checked = true },
	{ { .protocol = INSTRBUS_PROTO_DRUCK }, invent_druck, "R1|P=1", .direct = true },
	{ { INSTRBUS_CONFIG_ADDRESSED, INSTRBUS_PROTO_DRUCK }, invent_druck_addressed, "{test}" },
	{
		{
			.protocol = INSTRBUS_PROTO_TEXT,
			.start = "$", .start_len = 1, .end = "\r\n", .end_len = 2,
		},
		invent_text, .direct = true,
	},
	{}
};
