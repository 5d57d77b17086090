/* The public interface of the C core, one part per header below.
 *
 * The core never prints, exits or starts a thread. Long jobs are a series of short calls, so the
 * caller can show progress, cancel, and spread calls over its own threads. Calls on different
 * handles may run at the same time.
 *
 * cffi reads these headers without a preprocessor: constants are enums, not macros. */
#ifndef TEMPREACH_H
#define TEMPREACH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Each group uses types from those above it. */
#include "tempreach/base.h"

#include "tempreach/input/scanner.h"
#include "tempreach/input/strings.h"
#include "tempreach/order.h"
#include "tempreach/plan.h"
#include "tempreach/random.h"

#include "tempreach/centrality.h"
#include "tempreach/exact.h"
#include "tempreach/input/labels.h"
#include "tempreach/input/numbers.h"
#include "tempreach/paths.h"
#include "tempreach/sketch.h"
#include "tempreach/timetable.h"

#include "tempreach/matrix.h"

#endif
