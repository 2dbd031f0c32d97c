/* The numerical settings for a wanted accuracy. docs/accuracy.md has the method. */
#pragma once

#include "trust/search.h"

/* Collective. The model is only read. The choice does not depend on the memory, but one that cannot
 * fit is BAD_INPUT, with what could be reached. */
Status choose_for_accuracy(const Question *question, Choice *choice);
