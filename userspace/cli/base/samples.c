// SPDX-License-Identifier: GPL-2.0
/* Samples as rows, for read, poll, write, run and history. */
#include "cli/base/table.h"

enum { TIME, DEVICE, POINT, VALUE, UNIT, QUALITY, LABEL, OUTCOME, COLUMNS };

static const struct column columns[COLUMNS] = {
	{ "time" }, { "device", NOT_FOR_PEOPLE }, { "point" }, { "value", NUMERIC }, { "unit" },
	{ "quality" }, { "label", NOT_FOR_PEOPLE }, { "outcome" },
};

void sample_table_init(struct table *table, enum style style, enum sample_view view)
{
	table_init(table, style, columns, view == WRITTEN ? COLUMNS : OUTCOME);
	if (view == FROM_PROCEDURE) {
		table->columns[POINT].width = sizeof("channel.10.alarm.1.setpoint");
		table->columns[VALUE].width = sizeof("2026-01-01 00:00:00");
	}
	if (view == RECORDED)
		table->columns[DEVICE].flags &= ~NOT_FOR_PEOPLE;
	if (view == POLLED || view == RECORDED)
		table->columns[VALUE].width = sizeof("-1.2345678");
	else
		table->columns[TIME].flags |= NOT_FOR_PEOPLE;
}

static void add_value(struct table *table, const struct sample_fields *sample)
{
	if (!sample->value)
		table_null(table, VALUE);
	else if (sample->is_text)
		table_text(table, VALUE, "%s", sample->value);
	else if (sample->label && table->style == FOR_PEOPLE)
		table_text(table, VALUE, "%s (%s)", sample->label, sample->value);
	else
		table_literal(table, VALUE, "%s", sample->value);
}

void sample_table_add_fields(struct table *table, const struct sample_fields *sample)
{
	table_add_row(table);
	if (table->style == AS_JSON) {
		table_json_sample(table, sample);
		return;
	}
	table_text(table, TIME, "%s", sample->time);
	table_text(table, DEVICE, "%s", sample->device);
	table_text(table, POINT, "%s", sample->point);
	add_value(table, sample);
	table_text(table, UNIT, "%s", sample->unit);
	table_text(table, QUALITY, "%s", sample->quality);
	if (sample->label)
		table_text(table, LABEL, "%s", sample->label);
}

void sample_table_add(struct table *table, const char *device, const struct instrbus_sample *sample)
{
	const struct instrbus_value *value = &sample->value;
	char time[TIME_TEXT_SIZE];
	const struct sample_fields fields = {
		.time = time,
		.device = device,
		.point = sample->point->name,
		.value = value->quality == INSTRBUS_GOOD ? value->text : NULL,
		.is_text = value->is_text,
		.unit = sample->point->unit,
		.quality = instrbus_quality_name(value->quality),
		.label = value->label,
	};

	table_format_time(table, sample->time, 3, time);
	sample_table_add_fields(table, &fields);
	if (table->nr_columns > OUTCOME)
		table_text(table, OUTCOME, "%s", instrbus_outcome_name(sample->outcome));
}
