/* The version of these headers, for C and C++. The build and the packages read it from here.
 * caret_version() and caret::version() give that of the library, which may be a later one. */
#ifndef CARET_VERSION_H
#define CARET_VERSION_H

/* NOLINTBEGIN(modernize-macro-to-enum): #if cannot test an enumerator. */
/* The first part of the version. */
#define CARET_VERSION_MAJOR 1
/* The second part. */
#define CARET_VERSION_MINOR 2
/* The third part. */
#define CARET_VERSION_PATCH 0
/* NOLINTEND(modernize-macro-to-enum) */

/* For comparisons: release 1.2.0 is 1002000. */
#define CARET_VERSION_NUMBER \
  ((CARET_VERSION_MAJOR * 1000000) + (CARET_VERSION_MINOR * 1000) + CARET_VERSION_PATCH)

/* A string literal, such as "1.2.0". */
#define CARET_VERSION \
  CARET_DETAIL_EXPAND(CARET_VERSION_MAJOR, CARET_VERSION_MINOR, CARET_VERSION_PATCH)
#define CARET_DETAIL_EXPAND(major, minor, patch) CARET_DETAIL_QUOTE(major, minor, patch)
#define CARET_DETAIL_QUOTE(major, minor, patch) #major "." #minor "." #patch

#endif
