// CaretDB: an embedded database of M globals. This header includes the whole core.
//
// These three rules apply unless a declaration says otherwise.
//   Lifetime   Arguments are only read during the call, and results own their data.
//   Threading  Any number of threads may read one object; changing it needs exclusive access.
//   Failure    A failure throws caret::Error (or std::bad_alloc) and changes no data.
#pragma once

#include <caret/bits.hpp>
#include <caret/catalog.hpp>
#include <caret/context.hpp>
#include <caret/database.hpp>
#include <caret/error.hpp>
#include <caret/history.hpp>
#include <caret/limits.hpp>
#include <caret/list.hpp>
#include <caret/location.hpp>
#include <caret/lock.hpp>
#include <caret/naming.hpp>
#include <caret/number.hpp>
#include <caret/pattern.hpp>
#include <caret/pieces.hpp>
#include <caret/range.hpp>
#include <caret/ref.hpp>
#include <caret/subscript.hpp>
#include <caret/text.hpp>
#include <caret/transaction.hpp>
