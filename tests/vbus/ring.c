// SPDX-License-Identifier: GPL-2.0
/* Who hears whom, and the modem lines between the neighbours in a ring. */
#include "internal.h"

/* The line's other ends go back to hearing each other. */
void vbus_ring_wire(struct vbus_end *first, unsigned int ends)
{
	struct vbus_line *line = first->line;
	struct vbus_end *end;
	unsigned int i;

	lockdep_assert_held(&line->lock);
	for (end = line->ends; end < line->ends + VBUS_ENDS_PER_LINE; end++) {
		end->downstream = NULL;
		end->upstream = NULL;
		end->committed = 0;
	}
	for (i = 0; i < ends; i++) {
		first[i].downstream = &first[(i + 1) % ends];
		first[i].downstream->upstream = &first[i];
	}
}

bool vbus_ring_hears(const struct vbus_end *to, const struct vbus_end *from)
{
	if (!(to->open || to->slave.settings.baud) || from->adapter.unplugged)
		return false;
	if (from->downstream || to->downstream)
		return to == from->downstream;
	return to != from || from->adapter.echo;
}

bool vbus_ring_cts(const struct vbus_end *end)
{
	return !end->downstream || end->downstream->rts;
}

/* Asked once before each character. */
bool vbus_ring_may_send(struct vbus_end *end)
{
	if (vbus_ring_cts(end) || !(end->format.cflag & CRTSCTS))
		return true;
	if (!end->committed)
		return false;
	end->committed--;
	return true;
}

void vbus_ring_set_rts(struct vbus_end *end, bool high)
{
	struct vbus_end *sender = end->upstream;

	lockdep_assert_held(&end->line->lock);
	if (high == end->rts)
		return;
	end->rts = high;
	if (!sender)
		return;
	sender->committed = min_t(unsigned int, kfifo_len(&sender->tx), sender->adapter.tx_fifo);
	if (high)
		vbus_wire_resume(sender);
}
