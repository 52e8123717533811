// SPDX-License-Identifier: LGPL-2.1-or-later
/* Writing a backup's file, all of it or none. */
#include <fcntl.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>
#include <yaml.h>

#include "backup.h"

#define STRING(number)		#number
#define SPELT(macro)		STRING(macro)

struct writer {
	yaml_emitter_t emitter;
	yaml_event_t event;
};

/* @made is the result of filling in the writer's event. */
static bool emit(struct writer *writer, int made)
{
	return made && yaml_emitter_emit(&writer->emitter, &writer->event);
}

static bool put(struct writer *writer, const char *text, yaml_scalar_style_t style)
{
	return emit(writer, yaml_scalar_event_initialize(&writer->event, NULL, NULL,
							 (const yaml_char_t *)text, -1, 1, 1,
							 style));
}

static bool put_pair(struct writer *writer, const char *key, const char *value)
{
	return !*value || (put(writer, key, YAML_ANY_SCALAR_STYLE) &&
			   put(writer, value, YAML_ANY_SCALAR_STYLE));
}

static bool begin_mapping(struct writer *writer)
{
	return emit(writer, yaml_mapping_start_event_initialize(&writer->event, NULL, NULL, 1,
								YAML_BLOCK_MAPPING_STYLE));
}

static bool end_mapping(struct writer *writer)
{
	return emit(writer, yaml_mapping_end_event_initialize(&writer->event));
}

/* Texts have quotes, so that nobody's YAML reader takes a tag like 007 for a number. */
static yaml_scalar_style_t style_of(const struct ib_saved *setting, const char *text)
{
	if (strchr(text, '\n'))
		return YAML_LITERAL_SCALAR_STYLE;
	if (!*text || (setting->point && setting->point->coding->type == IB_STRING))
		return YAML_DOUBLE_QUOTED_SCALAR_STYLE;
	return YAML_ANY_SCALAR_STYLE;
}

static bool put_section(struct writer *writer, const struct instrbus_backup *backup,
			enum ib_setting_kind kind)
{
	const struct ib_saved *setting;
	bool good = true, begun = false;
	const char *text;
	size_t i;

	for (i = 0; good && i < backup->count; i++) {
		setting = &backup->settings[i];
		if (setting->kind != kind)
			continue;
		text = setting->about.saved ?: setting->about.problem;
		good = (begun || (put(writer, ib_backup_sections[kind], YAML_ANY_SCALAR_STYLE) &&
				  begin_mapping(writer))) &&
		       put(writer, setting->about.name, YAML_ANY_SCALAR_STYLE) &&
		       put(writer, text, style_of(setting, text));
		begun = true;
	}
	return good && (!begun || end_mapping(writer));
}

static bool put_backup(struct writer *writer, const struct instrbus_backup *backup)
{
	const struct instrbus_map *map = backup->map;

	return begin_mapping(writer) && put_pair(writer, "version", SPELT(IB_BACKUP_VERSION)) &&
	       put_pair(writer, "map", ib_map_short_name(map)) &&
	       put_pair(writer, "instrument", instrbus_map_instrument(map)) &&
	       put_pair(writer, "protocol", instrbus_protocol_name(instrbus_map_protocol(map))) &&
	       put_pair(writer, "address", backup->address) &&
	       put_pair(writer, "time", backup->time) && put_pair(writer, "scope", backup->scope) &&
	       put_section(writer, backup, IB_POINT) && put_section(writer, backup, IB_RECORD) &&
	       put_section(writer, backup, IB_UNWRITABLE) &&
	       put_section(writer, backup, IB_MISSING) && put_pair(writer, "end", "true") &&
	       end_mapping(writer);
}

static bool put_stream(struct writer *writer, const struct instrbus_backup *backup)
{
	yaml_event_t *event = &writer->event;

	return emit(writer, yaml_stream_start_event_initialize(event, YAML_UTF8_ENCODING)) &&
	       emit(writer, yaml_document_start_event_initialize(event, NULL, NULL, NULL, 1)) &&
	       put_backup(writer, backup) &&
	       emit(writer, yaml_document_end_event_initialize(event, 1)) &&
	       emit(writer, yaml_stream_end_event_initialize(event));
}

/* Closes @file. */
static int write_stream(const struct instrbus_backup *backup, FILE *file, const char *path,
			struct instrbus_error *err)
{
	struct writer writer;
	bool good = yaml_emitter_initialize(&writer.emitter);
	int ret = 0;

	errno = EILSEQ;
	if (good) {
		yaml_emitter_set_output_file(&writer.emitter, file);
		yaml_emitter_set_unicode(&writer.emitter, 1);
		good = put_stream(&writer, backup);
		yaml_emitter_delete(&writer.emitter);
	}
	/* A pipe or a terminal has nothing to sync. */
	if (!good || fflush(file) || (fsync(fileno(file)) && errno != EINVAL))
		ret = ib_reject(err, "cannot write %s: %s", path, strerror(errno));
	if (fclose(file) && !ret)
		ret = ib_reject(err, "cannot write %s: %s", path, strerror(errno));
	return ret;
}

static int replace(const struct instrbus_backup *backup, const char *path, const struct stat *old,
		   struct instrbus_error *err)
{
	char draft[PATH_MAX + 32];
	FILE *file;
	int ret;

	snprintf(draft, sizeof(draft), "%s.%d.new", path, getpid());
	file = fopen(draft, "wxe");
	if (!file)
		return ib_reject(err, "cannot write %s: %s", draft, strerror(errno));
	if (old)
		fchmod(fileno(file), old->st_mode & ACCESSPERMS);
	ret = write_stream(backup, file, path, err);
	if (!ret && rename(draft, path))
		ret = ib_reject(err, "cannot replace %s: %s", path, strerror(errno));
	if (ret)
		unlink(draft);
	return ret;
}

static bool holds_backup(const char *path)
{
	char *text = instrbus_read_text(path, NULL);
	const bool found = text && strcasestr(text, "\nscope:") && strcasestr(text, "\nmap:");

	free(text);
	return found;
}

int instrbus_backup_check_path(const char *path, struct instrbus_error *err)
{
	char folder[PATH_MAX];
	struct stat old;
	bool exists = !stat(path, &old);

	if (exists && S_ISDIR(old.st_mode))
		return ib_reject(err, "%s is a folder; name a file", path);
	if (exists && access(path, W_OK))
		return ib_reject(err, "cannot write %s: %s", path, strerror(errno));
	if (exists && !S_ISREG(old.st_mode))
		return 0;
	if (exists && old.st_size && !holds_backup(path))
		return ib_reject(err, "%s exists and is not a backup; remove it, or name "
				 "another file", path);
	if (!realpath(path, folder))
		snprintf(folder, sizeof(folder), "%s", path);
	if (access(dirname(folder), W_OK))
		return ib_reject(err, "cannot write %s: %s", path, strerror(errno));
	return 0;
}

int instrbus_backup_save(const struct instrbus_backup *backup, const char *path,
			 struct instrbus_error *err)
{
	char real[PATH_MAX];
	struct stat old;
	FILE *file;

	if (instrbus_backup_check_path(path, err))
		return -EINVAL;
	if (stat(path, &old))
		return replace(backup, path, NULL, err);
	if (S_ISREG(old.st_mode))
		return replace(backup, realpath(path, real) ?: path, &old, err);
	file = fopen(path, "we");
	if (!file)
		return ib_reject(err, "cannot write %s: %s", path, strerror(errno));
	return write_stream(backup, file, path, err);
}
