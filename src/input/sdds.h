/* The header of an SDDS file in ASCII, as elegant writes it. */
#pragma once

#include "input/table.h"

bool starts_sdds(const char *first_line);

/* Reads on to the first row, and sets the table's `page_rows`. `names` gets those of the columns,
 * with blanks between them. */
Status sdds_read_header(Table *table, char *names, size_t size, Error *error);
