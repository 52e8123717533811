/* SPDX-License-Identifier: GPL-2.0 */
/* One cell of CSV, on standard output. */
#ifndef CLI_CSV_CELL_H
#define CLI_CSV_CELL_H

#include <stdbool.h>

/* Unless it @is_text, the cell is a number or a word of our own, and so is no formula. */
void print_csv_cell(const char *cell, bool is_text);

#endif
