// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding where an instrument differs from a backup. */
#include <strings.h>

#include "backup.h"

struct comparison {
	struct instrbus_backup *backup;
	struct ib_saved *next;	/* points come in the backup's order */
	struct instrbus_error *err;
};

static size_t length_without(const char *text, const char *padding)
{
	size_t len = strlen(text);

	while (len && strchr(padding, text[len - 1]))
		len--;
	return len;
}

static bool is_same_text(const char *a, const char *b, const char *padding)
{
	const size_t len = length_without(a, padding);

	return len == length_without(b, padding) && !memcmp(a, b, len);
}

/* A file that was edited may spell a value in any way that a write would take. */
static bool is_same_value(const struct instrbus_point *point, const char *a, const char *b)
{
	const struct instrbus_coding *coding = point->coding;
	uint8_t data_a[INSTRBUS_MAX_DATA] = {}, data_b[INSTRBUS_MAX_DATA] = {};
	double number_a, number_b;
	int len;

	if (is_same_text(a, b, " "))
		return true;
	len = instrbus_point_to_data(point, a, data_a, NULL);
	if (len >= 0 && len == instrbus_point_to_data(point, b, data_b, NULL) &&
	    !memcmp(data_a, data_b, sizeof(data_a)))
		return true;
	return coding->type == IB_F64 && instrbus_parse_real(a, &number_a) &&
	       instrbus_parse_real(b, &number_b) && number_a == number_b;
}

static int note(struct comparison *comparison, struct ib_saved *setting, const char *text,
		const char *problem)
{
	struct instrbus_setting *about = &setting->about;
	const char *copy = ib_pool_printf(&comparison->backup->pool, "%s", text ?: problem);

	if (!copy)
		return ib_no_memory(comparison->err);
	about->found = text ? copy : NULL;
	about->problem = text ? NULL : copy;
	if (!text)
		setting->differs = true;
	else if (setting->point)
		setting->differs = !is_same_value(setting->point, about->saved, text);
	else
		setting->differs = !is_same_text(about->saved, text, "\n");
	return 0;
}

static int note_point(const struct instrbus_point *point, const char *text, const char *problem,
		      void *data)
{
	struct comparison *comparison = data;

	while (comparison->next->point != point)
		comparison->next++;
	return note(comparison, comparison->next, text, problem);
}

static int note_record(const char *name, const char *text, void *data)
{
	struct comparison *comparison = data;
	struct instrbus_backup *backup = comparison->backup;
	struct ib_saved *setting;

	for (setting = backup->settings; setting < backup->settings + backup->count; setting++)
		if (setting->kind == IB_RECORD && !strcasecmp(setting->about.name, name))
			return note(comparison, setting, text, NULL);
	return 0;
}

static int compare_records(struct comparison *comparison, struct ib_session *session)
{
	struct instrbus_backup *backup = comparison->backup;
	size_t records = 0, i;
	int ret = 0;

	for (i = 0; !ret && i < backup->count; i++) {
		if (backup->settings[i].kind != IB_RECORD)
			continue;
		ret = note(comparison, &backup->settings[i], NULL,
			   "the instrument did not give it");
		records++;
	}
	if (!ret && records)
		ret = ib_read_records(session, note_record, comparison);
	return MIN(ret, 0);
}

int ib_compare_settings(struct instrbus_backup *backup, struct ib_session *session)
{
	struct instrbus_selection *selection = instrbus_selection_new(backup->map);
	struct comparison comparison = { backup, backup->settings, session->err };
	int ret = selection ? 0 : ib_no_memory(session->err);
	const struct ib_saved *setting;
	size_t i;

	for (i = 0; !ret && i < backup->count; i++) {
		setting = &backup->settings[i];
		if (setting->point && setting->kind != IB_MISSING)
			ret = ib_selection_append(selection, setting->point, session->err);
	}
	ret = ret ?: ib_read_settings(session, selection, note_point, &comparison);
	instrbus_selection_free(selection);
	return ret ?: compare_records(&comparison, session);
}
