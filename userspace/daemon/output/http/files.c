// SPDX-License-Identifier: GPL-2.0
/* The page's files, which the assembler puts into the program, and the chart library. */
#include "http.h"
#include "embed.h"

#define SCRIPT	"text/javascript; charset=utf-8"

EMBED(page_index, "index.html");
EMBED(page_style, "style.css");
EMBED(page_icon, "icon.svg");
EMBED(page_main, "main.js");
EMBED(page_api, "api.js");
EMBED(page_view, "view.js");
EMBED(page_values, "values.js");
EMBED(page_health, "health.js");
EMBED(page_trends, "trends.js");
EMBED(page_chart, "chart.js");

bool http_serve_file(struct http *http, struct evhttp_request *request, const char *path)
{
	const struct {
		const char *path, *type, *text;
	} files[] = {
		{ "/", "text/html; charset=utf-8", page_index },
		{ "/style.css", "text/css; charset=utf-8", page_style },
		{ "/icon.svg", "image/svg+xml", page_icon },
		{ "/main.js", SCRIPT, page_main },
		{ "/api.js", SCRIPT, page_api },
		{ "/view.js", SCRIPT, page_view },
		{ "/values.js", SCRIPT, page_values },
		{ "/health.js", SCRIPT, page_health },
		{ "/trends.js", SCRIPT, page_trends },
		{ "/chart.js", SCRIPT, page_chart },
		{ "/dygraph.js", SCRIPT, http->dygraphs },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(files); i++) {
		if (strcmp(path, files[i].path) || !files[i].text)
			continue;
		evbuffer_add(evhttp_request_get_output_buffer(request), files[i].text,
			     strlen(files[i].text));
		http_reply(request, files[i].type);
		return true;
	}
	return false;
}
