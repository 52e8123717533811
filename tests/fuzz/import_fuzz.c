// SPDX-License-Identifier: GPL-2.0
/* Any file as a register list. The user hears of it by name, and any map that it gives loads. */
#include "cli/import/import.h"
#include "files.h"

struct capture {
	FILE **stream, *original;
	char *text;
	size_t len;
};

/* On a terminal, the import would ask questions. */
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	return !freopen("/dev/null", "r", stdin);
}

static void begin_capture(struct capture *capture, FILE **stream)
{
	*capture = (struct capture) { stream, *stream };
	*stream = open_memstream(&capture->text, &capture->len);
}

static void end_capture(const struct capture *capture)
{
	fclose(*capture->stream);
	*capture->stream = capture->original;
}

static void give(struct cli *cli, enum option_key key, const char *text)
{
	cli->option[key] = text;
	cli->given[cli->nr_given].key = key;
	cli->given[cli->nr_given++].text = text;
}

/* The options go by the input's length, so that a seed can be a plain list. */
static void choose_options(struct cli *cli, size_t len)
{
	static const char *const numberings[] = { "0", "1", "40001" };

	give(cli, OPT_NUMBERING, numberings[len % 3]);
	give(cli, OPT_FACTOR, len % 2 ? "divides" : "multiplies");
	give(cli, OPT_ORDER, len % 5 ? "CDAB" : "BADC");
	if (len % 7) {
		give(cli, OPT_TABLE, "holding");
		give(cli, OPT_TYPE, "u16");
	}
	if (len % 11 == 0) {
		give(cli, OPT_COLUMN, "address=1");
		give(cli, OPT_COLUMN, "name=2");
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	struct capture printed, messages;
	struct instrbus_map *map = NULL;
	struct cli cli = {};
	int status;

	choose_options(&cli, len);
	begin_capture(&printed, &stdout);
	begin_capture(&messages, &stderr);
	status = import_list(&cli, write_file("list.csv", bytes, len));
	end_capture(&messages);
	end_capture(&printed);

	count_text(bytes, len, printed.len);
	assert(strstr(messages.text, "list.csv"));
	assert(status == EXIT_USAGE || (status == EXIT_SUCCESS && printed.len));
	if (printed.len)
		map = instrbus_map_load(write_file("map.yaml", printed.text, printed.len), NULL);
	assert(map || !printed.len);
	instrbus_map_free(map);
	free(printed.text);
	free(messages.text);
	return 0;
}
