// SPDX-License-Identifier: GPL-2.0
/*
 * Changes to a text, a word or a line at a time. libFuzzer's own changes to bytes mostly break
 * the syntax, so that few inputs would get past the parser.
 */
#include <ctype.h>
#include <sys/param.h>

#include "files.h"

#define KEPT		256

static const char *const odd_words[] = {
	"", "0", "1", "2", "-1", "0.5", "255", "256", "65535", "65536", "4294967296", "1e308",
	"1e-308", "0x10", "1..3", "nan", "true", "null", "~", "\"\"", "[]", "{}", "*", "&x 1", "*x",
	"!t", "#c", "<<", "\u00e4", "\ufffe", "\"a\\nb\"",
};

/* libFuzzer's corpus soon holds mostly texts that are refused, since each refusal is new code. */
static struct input good_texts[KEPT];
static size_t nr_good;

/* The first half is never replaced, so that all the seeds stay. */
void count_text(const uint8_t *bytes, size_t len, bool is_accepted)
{
	struct input *slot = &good_texts[MIN(nr_good, KEPT / 2 + nr_good % (KEPT / 2))];

	count_input(is_accepted);
	if (!is_accepted)
		return;
	free((void *)slot->bytes);
	*slot = (struct input) { copy_of((struct input) { bytes, len }), len };
	nr_good++;
}

static bool is_in_word(uint8_t byte)
{
	return isalnum(byte) || byte == '_';
}

static bool is_in_line(uint8_t byte)
{
	return byte != '\n';
}

static struct input pick(struct input text, bool (*is_inside)(uint8_t byte), unsigned int *seed)
{
	size_t start = rand_r(seed) % text.len, end = start;

	while (start && is_inside(text.bytes[start - 1]))
		start--;
	while (end < text.len && is_inside(text.bytes[end]))
		end++;
	return (struct input) { text.bytes + start, end - start };
}

/* @new may be a part of the text too. Returns the text's new length. */
static size_t replace(uint8_t *bytes, size_t len, size_t room, struct input old, struct input new)
{
	const size_t start = old.bytes - bytes, end = start + old.len;
	void *copy;

	if (len - old.len + new.len > room)
		return len;
	copy = copy_of(new);
	memmove(bytes + start + new.len, bytes + end, len - end);
	memcpy(bytes + start, copy, new.len);
	free(copy);
	return len - old.len + new.len;
}

static struct input pick_line(struct input text, unsigned int *seed)
{
	struct input line = pick(text, is_in_line, seed);

	line.len += line.bytes + line.len < text.bytes + text.len;
	return line;
}

static size_t change(uint8_t *bytes, size_t len, size_t room, unsigned int seed)
{
	const char *odd = odd_words[rand_r(&seed) % (sizeof(odd_words) / sizeof(*odd_words))];
	const struct input text = { bytes, len }, nothing = { bytes };

	switch (len ? rand_r(&seed) % 8 : 0) {
	case 0:
	case 1:
		return LLVMFuzzerMutate(bytes, len, room);
	case 2:
		return replace(bytes, len, room, pick_line(text, &seed), nothing);
	case 3:
		return replace(bytes, len, room, (struct input) { pick_line(text, &seed).bytes },
			       pick_line(text, &seed));
	case 4:
		return replace(bytes, len, room, pick(text, is_in_word, &seed),
			       pick(text, is_in_word, &seed));
	default:
		return replace(bytes, len, room, pick(text, is_in_word, &seed),
			       (struct input) { (const uint8_t *)odd, strlen(odd) });
	}
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t len, size_t room, unsigned int seed)
{
	const struct input *good = &good_texts[rand_r(&seed) % (MIN(nr_good, KEPT) ?: 1)];

	if (nr_good && good->len <= room && rand_r(&seed) % 4) {
		memcpy(bytes, good->bytes, good->len);
		len = good->len;
	}
	return change(bytes, len, room, seed);
}
