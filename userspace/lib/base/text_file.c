// SPDX-License-Identifier: LGPL-2.1-or-later
/* Text files as editors and spreadsheets save them. */
#include <iconv.h>

#include "base.h"

#define MAX_BYTES	(32 << 20)

/* A pipe has no size to ask for, so the buffer grows. It stops just past the limit. */
static char *read_all(FILE *file, size_t *len)
{
	char *bytes = NULL, chunk[BUFSIZ];
	FILE *copy = open_memstream(&bytes, len);
	bool whole = true;
	size_t got;

	if (!copy)
		return NULL;
	while (whole && ftell(copy) <= MAX_BYTES && (got = fread(chunk, 1, sizeof(chunk), file)))
		whole = fwrite(chunk, 1, got, copy) == got;
	if (!fclose(copy) && whole)
		return bytes;
	free(bytes);
	return NULL;
}

static char *read_bytes(const char *path, size_t *len, struct instrbus_error *err)
{
	FILE *file = fopen(path, "re");
	char *bytes = file ? read_all(file, len) : NULL;
	int ret = 0;

	if (!bytes || ferror(file))
		ret = ib_reject(err, "cannot read %s: %s", path, strerror(errno));
	else if (*len > MAX_BYTES)
		ret = ib_reject(err, "%s is larger than the limit of %d MiB", path,
				MAX_BYTES >> 20);
	if (file)
		fclose(file);
	if (!ret)
		return bytes;
	free(bytes);
	return NULL;
}

/* Returns NULL if the bytes are not in that encoding. */
static char *convert(const char *encoding, char *bytes, size_t len)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = 3 * len;
	char *text, *end;

	if ((intptr_t)converter == -1)
		return NULL;
	text = calloc(1, room + 1);
	end = text;
	if (text && (iconv(converter, &bytes, &len, &end, &room) == (size_t)-1 ||
		     strlen(text) != (size_t)(end - text))) {
		free(text);
		text = NULL;
	}
	iconv_close(converter);
	return text;
}

/* Without a mark, UTF-16 shows in the zero half of its first character. */
static const char *marked_encoding(const char *bytes, size_t len, size_t *mark_len)
{
	static const struct { const char *mark, *encoding; } marks[] = {
		{ "\xef\xbb\xbf", "UTF-8" }, { "\xff\xfe", "UTF-16LE" }, { "\xfe\xff", "UTF-16BE" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(marks); i++) {
		*mark_len = strlen(marks[i].mark);
		if (len >= *mark_len && !memcmp(bytes, marks[i].mark, *mark_len))
			return marks[i].encoding;
	}
	*mark_len = 0;
	if (len >= 2 && !bytes[0] != !bytes[1])
		return bytes[0] ? "UTF-16LE" : "UTF-16BE";
	return NULL;
}

char *instrbus_read_text(const char *path, struct instrbus_error *err)
{
	size_t len, mark_len;
	char *bytes = read_bytes(path, &len, err);
	const char *encoding;
	char *text;

	if (!bytes)
		return NULL;
	encoding = marked_encoding(bytes, len, &mark_len);
	text = convert(encoding ?: "UTF-8", bytes + mark_len, len - mark_len);
	if (!text && !encoding)
		text = convert("WINDOWS-1252", bytes, len);
	if (!text)
		ib_reject(err, "%s:1: this is not text in UTF-8, UTF-16 or Windows-1252", path);
	free(bytes);
	return text;
}

char *instrbus_read_secret(const char *path, struct instrbus_error *err)
{
	char *text = instrbus_read_text(path, err);

	if (text)
		text[strcspn(text, "\r\n")] = '\0';
	return text;
}
