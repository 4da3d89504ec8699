/* Symbol visibility, for C and C++. */
#pragma once

/* Marks what the shared libraries export; every other symbol is hidden. */
#define CARET_API __attribute__((visibility("default")))
