/* CaretDB's C99 interface, for C and for other languages. See docs/c-api.md.
 *
 * These rules hold wherever a declaration does not say otherwise.
 *   Errors     A call returns a caret_status, which is positive for an error. A failed call changes
 *              no data, and caret_message() describes the error. Passing NULL for a required
 *              pointer gives CARET_E_FUNCTION.
 *   Lifetime   Arguments need to be valid only during the call. Results go into the caller's
 *              caret_buffer, which the arguments of the same call may point into. The caller closes
 *              handles, in any order; closing NULL does nothing.
 *   Threading  Threads may share a caret_database. A caret_context, with its cursors and snapshots,
 *              must be used by one thread at a time. A transaction must stay on the thread that
 *              began it.
 *   Options    Zero the struct and set its `size` to its sizeof; zero is each field's default.
 *              NULL means all defaults.
 */
#ifndef CARET_CARET_H
#define CARET_CARET_H

#include <caret/export.h>
#include <caret/version.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The result of a call. A positive one is an error, and a negative one is a normal outcome. */
typedef int caret_status;
/* The values of caret_status. These numbers never change. The errors are those of caret::Errc,
 * which describes them, and later releases may add more. */
enum {
  CARET_TOO_SMALL = -4,            /* caret_get_into() needs a larger buffer. */
  CARET_TIMED_OUT = -3,            /* A wait for a lock or a commit timed out. */
  CARET_END = -2,                  /* A traversal has reached its end. */
  CARET_NO_VALUE = -1,             /* The node has no value. */
  CARET_OK = 0,                    /* Success. */
  CARET_E_SYNTAX = 1,              /* <SYNTAX> */
  CARET_E_NAME = 2,                /* <NAME> */
  CARET_E_SUBSCRIPT = 3,           /* <SUBSCRIPT> */
  CARET_E_FUNCTION = 4,            /* <FUNCTION> */
  CARET_E_UNDEFINED = 5,           /* <UNDEFINED> */
  CARET_E_NAKED = 6,               /* <NAKED> */
  CARET_E_NAMESPACE = 7,           /* <NAMESPACE> */
  CARET_E_COMMAND = 8,             /* <COMMAND> */
  CARET_E_MAX_NUMBER = 9,          /* <MAXNUMBER> */
  CARET_E_MAX_INCREMENT = 10,      /* <MAXINCREMENT> */
  CARET_E_MAX_STRING = 11,         /* <MAXSTRING> */
  CARET_E_DIVIDE = 12,             /* <DIVIDE> */
  CARET_E_ILLEGAL_VALUE = 13,      /* <ILLEGAL VALUE> */
  CARET_E_TRANSACTION_LEVEL = 14,  /* <TRANSACTION LEVEL> */
  CARET_E_MAX_LOCKS = 15,          /* <MAX LOCKS> */
  CARET_E_DEADLOCK = 16,           /* <DEADLOCK> */
  CARET_E_PROTECT = 17,            /* <PROTECT> */
  CARET_E_NOT_FOUND = 18,          /* <NOTFOUND> */
  CARET_E_FILE_FULL = 19,          /* <FILEFULL> */
  CARET_E_IO = 20,                 /* <DISKHARD> */
  CARET_E_DAMAGED = 21,            /* <DATABASE> */
  CARET_E_VERSION = 22,            /* <VERSION> */
  CARET_E_BUSY = 23,               /* <BUSY> */
  CARET_E_EXISTS = 24,             /* <EXISTS> */
  CARET_E_FORMAT = 25,             /* <FORMAT> */
  CARET_E_UNIMPLEMENTED = 26,      /* <UNIMPLEMENTED> */
  CARET_E_STORE = 27,              /* <STORE> */
  CARET_E_CONFLICT = 28,           /* <CONFLICT> */
  CARET_E_DISCONNECTED = 29,       /* <NETWORK> */
  CARET_E_COMMIT_UNKNOWN = 30,     /* <COMMIT UNKNOWN> */
  CARET_E_LOCK_LOST = 31,          /* <LOCKLOST> */
  CARET_E_LIST = 32,               /* <LIST> */
  CARET_E_NO_LINE = 33,            /* <NOLINE> */
  CARET_E_NO_ROUTINE = 34,         /* <NOROUTINE> */
  CARET_E_PARAMETER = 35,          /* <PARAMETER> */
  CARET_E_FRAME_STACK = 36,        /* <FRAMESTACK> */
  CARET_E_NULL_VALUE = 37,         /* <NULL VALUE> */
  CARET_E_RANGE = 38,              /* <RANGE> */
  CARET_E_VALUE_OUT_OF_RANGE = 39, /* <VALUE OUT OF RANGE> */
  CARET_E_INVALID_BIT_STRING = 40, /* <INVALID BIT STRING> */
  CARET_E_REGULAR_EXPRESSION = 41, /* <REGULAR EXPRESSION> */
  CARET_E_END_OF_FILE = 42,        /* <ENDOFFILE> */
  CARET_E_INTERRUPT = 43,          /* <INTERRUPT> */
  CARET_E_ECODE_TRAP = 44,         /* <ECODETRAP> */
  CARET_E_ZTRAP = 45,              /* <ZTRAP> */
  CARET_E_HALT = 46                /* <HALT> */
};

/* Returns the message of this thread's last error, valid until its next error. Never NULL. */
CARET_API const char* caret_message(void);
/* Returns the suggested fix for that error: the name of a caret::Remedy, such as "salvage", or ""
 * if there is none. The message ends with the same advice in words. The string is static. */
CARET_API const char* caret_remedy(void);
/* Returns the library's version, such as "1.2.0". The string is static. */
CARET_API const char* caret_version(void);

/* ---- Bytes and references ---- */

/* A view of arbitrary bytes, which it does not own. `data` may be NULL if `size` is 0. */
typedef struct caret_bytes {
  const char* data; /* The first byte. */
  size_t size;      /* The number of bytes. */
} caret_bytes;

/* Receives results. Zero it, use it for any number of calls, and free it once. The library grows it
 * as needed and puts a NUL after the `size` bytes. A call changes its content only if that call
 * returns CARET_OK. */
typedef struct caret_buffer {
  char* data;      /* The result. */
  size_t size;     /* Its number of bytes. */
  size_t capacity; /* The allocated size, which only the library changes. */
} caret_buffer;

/* Releases the memory and zeroes the buffer. */
CARET_API void caret_buffer_free(caret_buffer* buffer);

/* Returns a view of a C string. */
static inline caret_bytes caret_text(const char* text) {
  const caret_bytes bytes = {text, strlen(text)};
  return bytes;
}
/* Returns a view of a buffer's content. */
static inline caret_bytes caret_view(const caret_buffer* buffer) {
  const caret_bytes bytes = {buffer->data, buffer->size};
  return bytes;
}

/* A reference to a node: a name, and `count` subscripts to append to it. The name is parsed as M:
 * x, ^x, ^||x, ^|"LAB"|x, ^x(1,"a"), ^ alone for a naked reference, or @x. The subscripts are plain
 * bytes and are never parsed, so pass untrusted text as a subscript. */
typedef struct caret_ref {
  caret_bytes name;              /* The part that is parsed. */
  const caret_bytes* subscripts; /* May be NULL if `count` is 0. */
  size_t count;                  /* The number of subscripts. */
} caret_ref;

/* ---- Naming: these work on text and need no database ---- */

/* For `levels`: keeps every subscript. */
#define CARET_ALL_LEVELS 255
/* $NAME with at most `levels` subscripts. A naked or @ name needs caret_expand(). */
CARET_API caret_status caret_name(const caret_ref* ref, int levels, caret_buffer* name);
/* $QLENGTH: gets the number of subscripts in `name`. */
CARET_API caret_status caret_qlength(caret_bytes name, int* length);
/* $QSUBSCRIPT: gets a subscript, the variable for position 0, or the namespace for -1. */
CARET_API caret_status caret_qsubscript(caret_bytes name, int position, caret_buffer* part);
/* SET $QSUBSCRIPT on a copy of `name`. */
CARET_API caret_status caret_set_qsubscript(caret_bytes name, int position, caret_bytes part,
                                            caret_buffer* changed);
/* Converts bytes to the literal that ZWRITE shows, such as "a"_$C(9). */
CARET_API caret_status caret_quote(caret_bytes bytes, caret_buffer* literal);
/* The inverse of caret_quote(). */
CARET_API caret_status caret_unquote(caret_bytes literal, caret_buffer* bytes);

/* ---- Inside values: pieces, $LIST and bit strings. Positions count from 1. ---- */

/* $PIECE, from `first` to `last`. `piece` points into `text`. */
CARET_API caret_status caret_piece(caret_bytes text, caret_bytes delimiter, int64_t first,
                                   int64_t last, caret_bytes* piece);
/* $LENGTH(text,delimiter): gets the number of pieces. */
CARET_API caret_status caret_count_pieces(caret_bytes text, caret_bytes delimiter, size_t* count);
/* SET $PIECE on a copy of `text`. */
CARET_API caret_status caret_set_piece(caret_bytes text, caret_bytes delimiter, int64_t first,
                                       int64_t last, caret_bytes value, caret_buffer* changed);

/* Values of `as`, the form in which a list item is passed or returned. */
enum {
  CARET_ITEM_OMITTED = 0, /* No value. */
  CARET_ITEM_TEXT = 1,    /* UTF-8 text. */
  CARET_ITEM_NUMBER = 2,  /* A canonical number's text. */
  CARET_ITEM_BYTES = 3    /* The stored bytes. Use this for a nested list. */
};

/* $LISTLENGTH. All the list functions return CARET_E_LIST if `list` is not a valid $LIST. An empty
 * string is the empty list. */
CARET_API caret_status caret_list_length(caret_bytes list, size_t* length);
/* $LIST. Returns CARET_NO_VALUE for an omitted item, and CARET_END past the last item. */
CARET_API caret_status caret_list_get(caret_bytes list, size_t position, int as,
                                      caret_buffer* item);
/* SET $LIST on a copy of `list`. To append, pass the list's length + 1 as `position`. */
CARET_API caret_status caret_list_set(caret_bytes list, size_t position, int as, caret_bytes item,
                                      caret_buffer* changed);
/* Formats a list as readable text, such as $lb("a",1). */
CARET_API caret_status caret_list_literal(caret_bytes list, caret_buffer* literal);

/* $BIT. Returns CARET_E_ILLEGAL_VALUE if `bits` is not in a known bit string format. */
CARET_API caret_status caret_bit(caret_bytes bits, size_t position, int* bit);
/* $BITCOUNT: gets the number of bits and the number of ones. It fails as caret_bit() does. */
CARET_API caret_status caret_bit_count(caret_bytes bits, size_t* size, size_t* ones);

/* ---- Databases and contexts ---- */

/* An open database. */
typedef struct caret_database caret_database;
/* A connection to a database. */
typedef struct caret_context caret_context;

/* Flags of caret_options. */
enum {
  CARET_MUST_EXIST = 1, /* Does not create a missing database. */
  CARET_READ_ONLY = 2,  /* Rejects writes. */
  CARET_FORMAT_1 = 4    /* Creates a new file in format 1. */
};

/* Options for caret_open(). */
typedef struct caret_options {
  size_t size;          /* The sizeof this struct. */
  uint32_t flags;       /* CARET_MUST_EXIST, CARET_READ_ONLY; for a new file, CARET_FORMAT_1 */
  uint32_t permissions; /* The mode of a new file; 0 means 0600. */
  uint64_t max_size;    /* A write that needs a larger file fails; 0 means no limit. */
} caret_options;

/* Opens or creates a file; a postgresql:// URL needs libcaret-postgres. On failure, this and every
 * other call that creates a handle set the handle to NULL. */
CARET_API caret_status caret_open(const char* location, const caret_options* options,
                                  caret_database** database);
/* Creates a database in an unnamed temporary file, which is deleted when the database closes. */
CARET_API caret_status caret_open_temporary(caret_database** database);
/* The database stays open until its last context is closed too. */
CARET_API void caret_close(caret_database* database);
/* Converts a file to the newest format, if it is older. The file must not be open anywhere. */
CARET_API caret_status caret_upgrade(const char* location);

/* Results of caret_status_of_commit(). */
enum {
  CARET_UNKNOWN = 0,      /* The outcome is not known. */
  CARET_COMMITTED = 1,    /* The commit took effect. */
  CARET_NOT_COMMITTED = 2 /* It did not, and never will. */
};

/* Finds out whether a commit that failed with CARET_E_COMMIT_UNKNOWN took effect. `text` is that
 * error's message, or the ticket that the message contains. */
CARET_API caret_status caret_status_of_commit(const caret_database* database, caret_bytes text,
                                              int* status);

/* What a process is doing with a file. */
typedef enum caret_role {
  CARET_WRITING, /* It holds the writer lock. */
  CARET_WAITING, /* It is waiting for the writer lock. */
  CARET_READING  /* It holds a snapshot. */
} caret_role;

/* A process that is using a file in a way that can affect others. */
typedef struct caret_activity {
  caret_role role;         /* What it is doing. */
  int64_t process;         /* 0 if it is not known. */
  int64_t duration_ms;     /* How long it has been writing or waiting; -1 if not known. */
  uint64_t commits_behind; /* For a reader: the number of commits since its snapshot. */
} caret_activity;

/* Lists the holder of a file's writer lock, the processes that wait for it, and the long-lived
 * snapshots. Stores the first `capacity` of them, and sets `count` to the total. */
CARET_API caret_status caret_activities(const caret_database* database, caret_activity* activities,
                                        size_t capacity, size_t* count);

/* Flags of caret_context_options. */
enum {
  CARET_DEFERRED = 1 /* Buffers autocommit writes into batches. */
};

/* Options for caret_context_open(). */
typedef struct caret_context_options {
  size_t size;                /* The sizeof this struct. */
  const char* name_space;     /* NULL means USER. */
  uint32_t flags;             /* CARET_DEFERRED buffers autocommit writes into batches. */
  uint32_t flush_interval_ms; /* The longest delay before a batch's commit starts; 0 means 50. */
  /* How long a write waits for another writer before it fails with CARET_E_BUSY. 0 waits for ever,
   * and -1 does not wait. */
  int64_t write_timeout_ms;
} caret_context_options;

/* Creates a context, which holds the state of one M process: its namespace, naked indicator,
 * locals, locks and transaction. */
CARET_API caret_status caret_context_open(const caret_database* database,
                                          const caret_context_options* options,
                                          caret_context** context);
/* Rolls back, flushes and unlocks. Call caret_flush() first to learn whether the flush succeeds. */
CARET_API void caret_context_close(caret_context* context);

/* Returns nonzero to cancel a wait. */
typedef int (*caret_cancel_check)(void* argument);
/* Makes the context's waits cancellable: for a lock, another writer, a commit or a statement on
 * PostgreSQL. The waiting thread calls `cancelled` about every 100 ms, and a result other than 0
 * fails the call with CARET_E_BUSY. It must not use the context. NULL removes it. */
CARET_API caret_status caret_set_cancel_check(caret_context* context, caret_cancel_check cancelled,
                                              void* argument);

/* ---- Reading and writing. Outside a transaction each write is atomic and durable. ---- */

/* Reads a node's value, or returns CARET_NO_VALUE. */
CARET_API caret_status caret_get(caret_context* context, const caret_ref* ref, caret_buffer* value);
/* Like caret_get(), but copies into a fixed-size buffer and adds no NUL. If the value does not fit,
 * returns CARET_TOO_SMALL and sets `size` to the size needed. */
CARET_API caret_status caret_get_into(caret_context* context, const caret_ref* ref, char* value,
                                      size_t capacity, size_t* size);
/* $DATA: 0, 1, 10 or 11. */
CARET_API caret_status caret_data(caret_context* context, const caret_ref* ref, int* data);
/* SET: stores a value, replacing any earlier one. */
CARET_API caret_status caret_set(caret_context* context, const caret_ref* ref, caret_bytes value);
/* KILL: removes a node and its descendants. */
CARET_API caret_status caret_kill(caret_context* context, const caret_ref* ref);
/* ZKILL: removes a node's value, and keeps its descendants. */
CARET_API caret_status caret_zkill(caret_context* context, const caret_ref* ref);
/* KILL (a,b): removes every local variable except the `count` that are named in `keep`. */
CARET_API caret_status caret_kill_locals(caret_context* context, const caret_bytes* keep,
                                         size_t count);
/* MERGE: copies the subtree at `source` into the one at `destination`. */
CARET_API caret_status caret_merge(caret_context* context, const caret_ref* destination,
                                   const caret_ref* source);
/* $INCREMENT by a number written as text. `sum` may be NULL. */
CARET_API caret_status caret_increment(caret_context* context, const caret_ref* ref, caret_bytes by,
                                       caret_buffer* sum);
/* $SEQUENCE: allocates a number that is unique for this node. The numbers can have gaps. */
CARET_API caret_status caret_sequence(caret_context* context, const caret_ref* ref,
                                      int64_t* number);
/* From now on writes are deferred, and neither commits nor unlocks wait for the disk. A crash can
 * lose the most recent transactions, but never part of one. Returns CARET_E_COMMAND inside a
 * transaction. */
CARET_API caret_status caret_defer_commits(caret_context* context);
/* Makes deferred writes and commits durable. */
CARET_API caret_status caret_flush(caret_context* context);
/* $NAME, using this context to resolve a naked or @ name. */
CARET_API caret_status caret_expand(caret_context* context, const caret_ref* ref,
                                    caret_buffer* name);

/* ---- Traversal ---- */

/* Values of `direction`. */
enum {
  CARET_FORWARD = 1,  /* Ascending order. */
  CARET_BACKWARD = -1 /* Descending order. */
};

/* $ORDER: gets the next sibling's subscript, or returns CARET_END. To get the first sibling in
 * `direction`, pass an empty last subscript. */
CARET_API caret_status caret_order(caret_context* context, const caret_ref* ref, int direction,
                                   caret_buffer* subscript);
/* $QUERY: gets the name of the next node that has a value, or returns CARET_END. The result can be
 * used as a caret_ref's name. */
CARET_API caret_status caret_query(caret_context* context, const caret_ref* ref, int direction,
                                   caret_buffer* name);

/* Kinds of variable. */
enum {
  CARET_LOCALS = 0,         /* x */
  CARET_GLOBALS = 1,        /* ^x */
  CARET_PRIVATE_GLOBALS = 2 /* ^||x */
};

/* Lists the names of one kind of variable: sorted, without carets, each followed by a line feed. */
CARET_API caret_status caret_variables(caret_context* context, int kind, caret_buffer* names);

/* An iterator over nodes. */
typedef struct caret_cursor caret_cursor;

/* Which nodes a cursor visits. */
enum {
  CARET_DESCENDANTS = 0, /* ^DESCEND: the descendants that have values. */
  CARET_SUBTREE = 1,     /* The same, and the root if it has a value. */
  CARET_CHILDREN = 2     /* The direct children, as in a $ORDER loop. */
};

/* Options for caret_cursor_open(). */
typedef struct caret_cursor_options {
  size_t size;               /* The sizeof this struct. */
  int32_t walk;              /* CARET_DESCENDANTS, CARET_SUBTREE or CARET_CHILDREN */
  int32_t direction;         /* 0 means CARET_FORWARD. */
  const caret_bytes* from;   /* The subscript of the first child to visit, or NULL. */
  const caret_bytes* to;     /* That of the last one, or NULL. */
  const caret_ref* after;    /* Resumes a walk past this node, or NULL. */
  const caret_bytes* prefix; /* Only the children whose text starts with this, or NULL. */
} caret_cursor_options;

/* Flags for the calls that select, load, dump, find, compare or count nodes. Each call lists the
 * flags that it accepts. */
enum {
  CARET_EXACT = 1,             /* Leaves out the descendants of the nodes that match. */
  CARET_ALL_NAMESPACES = 2,    /* Applies the patterns in every namespace. */
  CARET_NO_HEADER = 4,         /* Leaves out the two header lines of ZWR and GO. */
  CARET_LISTS = 8,             /* Writes $LIST values readably, in ZWR and JSON Lines. */
  CARET_SKIP_UNREADABLE = 16,  /* Leaves out the globals of a %GOF file that cannot be read. */
  CARET_REGEX = 32,            /* The text to find is a regular expression, in RE2's syntax. */
  CARET_IGNORE_CASE = 64,      /* Ignores letter case. */
  CARET_SKIP_VALUES = 128,     /* Searches only subscripts. */
  CARET_SKIP_SUBSCRIPTS = 256, /* Searches only values. */
  CARET_SMALLEST_FIRST = 512,  /* Reverses the order of the rows. */
  CARET_REPLACE = 1024,        /* Kills each global that an export holds before loading it. */
  CARET_RAW = 2048             /* Takes every cell of a table as it is. */
};

/* Options for caret_select(). */
typedef struct caret_select_options {
  size_t size;            /* The sizeof this struct. */
  uint32_t flags;         /* CARET_EXACT */
  int32_t direction;      /* 0 means CARET_FORWARD. */
  const caret_ref* after; /* Resumes past this node, or NULL. */
} caret_select_options;

/* A node and its value. */
typedef struct caret_item {
  caret_bytes name;  /* The full name; for CARET_CHILDREN, the subscript alone. */
  caret_bytes value; /* `data` is NULL only for a child that has no value. */
} caret_item;

/* Opens a cursor under `root`. A cursor over globals that is opened outside a transaction reads one
 * snapshot. Any other cursor is live: each batch reflects the writes made before it is read. The
 * context may write while a cursor is open. */
CARET_API caret_status caret_cursor_open(caret_context* context, const caret_ref* root,
                                         const caret_cursor_options* options,
                                         caret_cursor** cursor);
/* Opens a cursor over the nodes that match `patterns`, such as ^a(,"B"),DI*, and their subtrees.
 * `patterns` is parsed, so quote untrusted text with caret_quote(). */
CARET_API caret_status caret_select(caret_context* context, caret_bytes patterns,
                                    const caret_select_options* options, caret_cursor** cursor);
/* Fills from 1 to `capacity` items, or returns CARET_END. A batch ends early once it holds 1 MiB.
 * `count` is 0 unless the call returns CARET_OK. Each name and value is followed by a NUL, and is
 * valid until the cursor's next read or close. */
CARET_API caret_status caret_cursor_read(caret_cursor* cursor, caret_item* items, size_t capacity,
                                         size_t* count);
/* Frees the cursor, and releases its snapshot. */
CARET_API void caret_cursor_close(caret_cursor* cursor);

/* ---- Transactions ---- */

/* The function that a transaction runs. */
typedef caret_status (*caret_body)(caret_context* context, void* argument);
/* Runs `body` in a transaction, and commits if it returns CARET_OK. Any other status rolls back and
 * is returned. On a server, `body` is run again after a conflict, so it should return the status of
 * any call that fails. It must return normally, without longjmp, and must not close the context. */
CARET_API caret_status caret_transaction(caret_context* context, caret_body body, void* argument);
/* TSTART: starts a transaction, or a nested one. */
CARET_API caret_status caret_tstart(caret_context* context);
/* TCOMMIT: commits the innermost level. */
CARET_API caret_status caret_tcommit(caret_context* context);
/* TROLLBACK 1: rolls back the innermost level, if any. */
CARET_API caret_status caret_trollback_one(caret_context* context);
/* TROLLBACK: rolls back all levels, if any. */
CARET_API caret_status caret_trollback(caret_context* context);
/* $TLEVEL: gets the number of open levels. */
CARET_API caret_status caret_tlevel(const caret_context* context, int* level);

/* While a snapshot is open, the context reads the database as of one point in time, and cannot
 * write to it. */
typedef struct caret_snapshot caret_snapshot;
/* Opens a snapshot. Inside a transaction or another snapshot, it does not change what reads see. */
CARET_API caret_status caret_snapshot_open(caret_context* context, caret_snapshot** snapshot);
/* Ends the snapshot. */
CARET_API void caret_snapshot_close(caret_snapshot* snapshot);

/* ---- Locks: advisory, hierarchical and counted ---- */

/* Modes of a lock. */
enum {
  CARET_EXCLUSIVE = 0, /* Conflicts with all other locks. */
  CARET_SHARED = 1     /* Conflicts only with exclusive ones. */
};
/* For `timeout_ns`: waits indefinitely. */
#define CARET_FOREVER INT64_MAX

/* LOCK +(a,b): locks all `count` names, or locks none and returns CARET_TIMED_OUT. A timeout of 0
 * does not wait. */
CARET_API caret_status caret_lock(caret_context* context, const caret_ref* refs, size_t count,
                                  int mode, int64_t timeout_ns);
/* LOCK -a: releases one lock. Inside a transaction, it takes effect at the transaction's end. */
CARET_API caret_status caret_unlock(caret_context* context, const caret_ref* ref, int mode);
/* Like caret_unlock(), for all locks. */
CARET_API caret_status caret_unlock_all(caret_context* context);

/* ---- Namespaces ---- */

/* Gets the current namespace. */
CARET_API caret_status caret_namespace(const caret_context* context, caret_buffer* name);
/* Changes the current namespace. */
CARET_API caret_status caret_set_namespace(caret_context* context, caret_bytes name);
/* Lists all namespaces, sorted, each followed by a line feed. */
CARET_API caret_status caret_namespaces(caret_context* context, caret_buffer* names);
/* Does nothing if the namespace already exists. */
CARET_API caret_status caret_create_namespace(caret_context* context, caret_bytes name);
/* Deletes a namespace and its globals. */
CARET_API caret_status caret_drop_namespace(caret_context* context, caret_bytes name);
/* Makes the globals that match `pattern` (NAME or PREFIX*) in `name_space` refer to those stored in
 * `target`. */
CARET_API caret_status caret_map(caret_context* context, caret_bytes name_space,
                                 caret_bytes pattern, caret_bytes target);
/* Removes a mapping. */
CARET_API caret_status caret_unmap(caret_context* context, caret_bytes name_space,
                                   caret_bytes pattern);
/* Sets whether a global's subscript may be empty. This is off in a new database. */
CARET_API caret_status caret_set_null_subscripts(caret_context* context, int allowed);

/* ---- History: see docs/history.md. Times are microseconds since 1970. ---- */

/* The result of caret_history_describe(). */
typedef struct caret_history_status {
  int on;                /* Whether commits are being logged. */
  uint64_t keep_seconds; /* The maximum age; 0 means no limit. */
  uint64_t max_size;     /* The maximum size; 0 means no limit. */
  uint64_t bytes;        /* The size of the log. */
  uint64_t oldest; /* While history is on, snapshots can be opened at commits oldest to newest. */
  uint64_t newest; /* The latest commit. */
} caret_history_status;

/* Turns history on, or changes its limits. 0 means no limit. */
CARET_API caret_status caret_history_start(caret_context* context, uint64_t keep_seconds,
                                           uint64_t max_size);
/* Turns history off. The logged commits remain. */
CARET_API caret_status caret_history_stop(caret_context* context);
/* Deletes the history of all commits up to and including `through`. */
CARET_API caret_status caret_history_forget(caret_context* context, uint64_t through);
/* Gets whether history is on, and what it covers. */
CARET_API caret_status caret_history_describe(caret_context* context, caret_history_status* status);
/* Gets the last commit made at or before `time`. */
CARET_API caret_status caret_commit_at(caret_context* context, int64_t time, uint64_t* commit);
/* Like caret_commit_at(), but a time before history was first turned on gives 0 instead of an
 * error, provided that no commit has been deleted from history since. */
CARET_API caret_status caret_commit_at_or_start(caret_context* context, int64_t time,
                                                uint64_t* commit);
/* Sets the note that history records with this context's later commits. */
CARET_API caret_status caret_set_note(caret_context* context, caret_bytes note);
/* Waits until there is a commit later than `after`, or returns CARET_TIMED_OUT. */
CARET_API caret_status caret_history_wait(caret_context* context, uint64_t after,
                                          int64_t timeout_ns);
/* Opens a snapshot of the database as it was just after `commit`. */
CARET_API caret_status caret_snapshot_open_at(caret_context* context, uint64_t commit,
                                              caret_snapshot** snapshot);

/* What a caret_change has changed. */
enum {
  CARET_NODE = 0,      /* A node's value. */
  CARET_NAMESPACE = 1, /* The existence of a namespace. */
  CARET_MAPPING = 2,   /* A mapping's target. */
  CARET_SETTING = 3    /* A setting of the database. */
};

/* One commit's change to one node or catalog entry. */
typedef struct caret_change {
  uint64_t commit;        /* The commit's number. */
  int64_t time;           /* When it was made. */
  int64_t process;        /* The writer's process ID. */
  caret_bytes user;       /* The writer's user name. */
  caret_bytes program;    /* The writer's program name. */
  caret_bytes note;       /* See caret_set_note(). */
  int kind;               /* CARET_NODE, CARET_NAMESPACE, CARET_MAPPING or CARET_SETTING */
  caret_bytes name_space; /* For a node, the namespace that stores it. */
  caret_bytes name;   /* A node's name without its namespace, a mapping's pattern or a setting. */
  caret_bytes before; /* The old value. `data` is NULL if there was none. */
  caret_bytes after;  /* The new value, in the same form. */
} caret_change;

/* For `after`: every stored change, even if history is off. */
#define CARET_ALL_KEPT UINT64_MAX
/* An iterator over changes. */
typedef struct caret_changes caret_changes;
/* Opens an iterator over the changes made after commit `after`, read from one snapshot. `patterns`
 * are as for caret_select(); if empty, they select everything. `through`, which may be NULL,
 * receives the last commit that the iterator covers. */
CARET_API caret_status caret_changes_open(caret_context* context, uint64_t after,
                                          caret_bytes patterns, uint64_t* through,
                                          caret_changes** changes);
/* Gets the next change, which is valid until the next call, or returns CARET_END. */
CARET_API caret_status caret_changes_next(caret_changes* changes, const caret_change** change);
/* Frees the iterator, and releases its snapshot. */
CARET_API void caret_changes_close(caret_changes* changes);

/* Flags of caret_undo(). */
enum {
  CARET_FORCE = 1,  /* Overwrites later changes. */
  CARET_DRY_RUN = 2 /* Writes nothing. */
};

/* Reverts a commit, or the part that `patterns` select. Returns CARET_E_EXISTS if any of those
 * nodes has changed since, unless `flags` has CARET_FORCE. Counters are not reverted. `count`,
 * which may be NULL, receives the number of changes made. */
CARET_API caret_status caret_undo(caret_context* context, uint64_t commit, caret_bytes patterns,
                                  uint32_t flags, uint64_t* count);
/* Receives one change. */
typedef void (*caret_change_callback)(const caret_change* change, void* argument);
/* Like caret_undo(), and calls `kept` with the commit's change to each counter that is not
 * reverted. The change is valid only during that call, which must not use the context. */
CARET_API caret_status caret_undo_with_callback(caret_context* context, uint64_t commit,
                                                caret_bytes patterns, uint32_t flags,
                                                uint64_t* count, caret_change_callback kept,
                                                void* argument);

/* ---- Maintenance. Each pointer to a result may be NULL. ---- */

/* Flags of caret_backup(). */
enum {
  CARET_OVERWRITE = 1 /* Replaces an existing file. */
};

/* Writes and fsyncs a consistent copy, without blocking writers. Returns CARET_E_EXISTS if `to`
 * exists, unless `flags` is CARET_OVERWRITE. */
CARET_API caret_status caret_backup(const caret_database* database, const char* to, uint32_t flags);
/* Like caret_backup(), but copies the database as it was just after a commit that is in history. */
CARET_API caret_status caret_backup_as_of(const caret_database* database, uint64_t commit,
                                          const char* to, uint32_t flags);

/* The result of caret_check(). */
typedef struct caret_check_report {
  uint64_t namespaces; /* The number of namespaces. */
  uint64_t nodes;      /* The number of nodes that were read. */
  int format;          /* 0 if the file is too damaged to tell. */
} caret_check_report;

/* Verifies a database, which may be in use. Returns CARET_OK if it is intact, and CARET_E_DAMAGED
 * if not. In both cases it fills `report`, and stores one line per problem in `problems`. */
CARET_API caret_status caret_check(const char* location, caret_check_report* report,
                                   caret_buffer* problems);
/* Repacks and shrinks a file. Returns CARET_E_BUSY if it is open anywhere. */
CARET_API caret_status caret_compact(const char* location);
/* Copies the intact nodes of a damaged file to a new one, with the flags of caret_backup(). `lost`
 * gets a line for each range of nodes that is lost. `verified` is 0 for format 1, which has no
 * checksums. */
CARET_API caret_status caret_salvage(const char* damaged, const char* to, uint32_t flags,
                                     caret_buffer* lost, int* verified);

/* Flags of caret_copy(). */
enum {
  CARET_UPDATE = 1 /* Updates an earlier copy. */
};

/* Copies `from` into the context's database, which must be empty. With CARET_UPDATE it may instead
 * be an earlier copy, which is brought up to date from the history of `from`. */
CARET_API caret_status caret_copy(caret_context* to, const caret_database* from, uint32_t flags,
                                  uint64_t* nodes);

/* ---- Exports and JSON: these are in libcaret-formats. `nodes` may be NULL. ---- */

/* How to read an export. */
typedef struct caret_load_options {
  size_t size;         /* The sizeof this struct. */
  uint32_t flags;      /* CARET_SKIP_UNREADABLE */
  const char* format;  /* "zwr", "go", "xml", "json", "jsonl", "block", "kids" or NULL to detect. */
  const char* charset; /* "utf-8" or "m"; NULL detects it. */
  const char* encoding; /* Text in this encoding becomes UTF-8; NULL keeps all bytes. */
  /* Called with a line about anything that was skipped or assumed. Show it to the user. */
  void (*notice)(const char* message, void* argument);
  void* argument; /* Passed to `notice`. */
} caret_load_options;

/* Loads `count` export files, folders or archives, atomically. */
CARET_API caret_status caret_load(caret_context* context, const char* const* paths, size_t count,
                                  const caret_load_options* options, uint64_t* nodes);
/* Loads an export into a temporary database. */
CARET_API caret_status caret_open_export(const char* path, const caret_load_options* options,
                                         caret_database** database);

/* How a load stores what it reads. */
typedef struct caret_store_options {
  size_t size;    /* The sizeof this struct. */
  uint32_t flags; /* CARET_REPLACE, CARET_RAW, and CARET_LISTS to make a table's new nodes $LISTs */
  /* If not empty, the files are tables whose rows match this pattern, or JSON documents to store
   * under this node. See docs/tables.md. */
  caret_bytes into;
  const caret_bytes* delimiter; /* Between a table's pieces; NULL means "^". */
} caret_store_options;

/* Like caret_load(), with options for how the nodes are stored. `nodes` gets the number written. */
CARET_API caret_status caret_load_with(caret_context* context, const char* const* paths,
                                       size_t count, const caret_load_options* options,
                                       const caret_store_options* store, uint64_t* nodes);

/* A node whose value differs. */
typedef struct caret_difference {
  caret_bytes name;   /* The full name. */
  caret_bytes before; /* The old value. `data` is NULL if there is none. */
  caret_bytes after;  /* The new value, in the same form. */
} caret_difference;
/* Receives one difference. */
typedef caret_status (*caret_difference_callback)(const caret_difference* difference,
                                                  void* argument);

/* Calls `visit` for each node that caret_load_with() would change, and writes nothing. */
CARET_API caret_status caret_preview_load(caret_context* context, const char* const* paths,
                                          size_t count, const caret_load_options* options,
                                          const caret_store_options* store,
                                          caret_difference_callback visit, void* argument);

/* How to write an export. */
typedef struct caret_dump_options {
  size_t size;          /* The sizeof this struct. */
  uint32_t flags;       /* CARET_EXACT, CARET_ALL_NAMESPACES, CARET_NO_HEADER, CARET_LISTS */
  const char* format;   /* NULL means the format that the path's suffix names, or else ZWR. */
  const char* charset;  /* NULL means "utf-8". */
  const char* encoding; /* For ZWR and GO: converts text from UTF-8 to this encoding. */
} caret_dump_options;

/* Exports the nodes that `patterns` select, from one snapshot. `patterns` are as for
 * caret_select(); if empty, they select every global. The file appears only when it is complete.
 * Returns CARET_E_EXISTS rather than replace a database, or the export that `context` reads. */
CARET_API caret_status caret_dump(caret_context* context, const char* path, caret_bytes patterns,
                                  const caret_dump_options* options, uint64_t* nodes);

/* Converts a subtree to nested JSON objects, in which a node's own value has the key "". Returns
 * CARET_E_FORMAT for bytes that JSON cannot hold, and CARET_NO_VALUE if the subtree is empty. */
CARET_API caret_status caret_to_json(caret_context* context, const caret_ref* root,
                                     caret_buffer* json);
/* Merges such a document into a subtree, atomically. */
CARET_API caret_status caret_from_json(caret_context* context, const caret_ref* root,
                                       caret_bytes json);

/* ---- Find, diff and statistics: these are in libcaret-inspect ----
 *
 * `patterns` are as for caret_dump(). Each result is passed to `visit`, and is valid only during
 * that call. A NUL follows its bytes. If `visit` returns anything but CARET_OK, the call stops and
 * returns that. */

/* Receives one node. */
typedef caret_status (*caret_item_callback)(const caret_item* item, void* argument);
/* Finds the nodes that have `text` in their value or in a subscript. `flags` accepts CARET_EXACT,
 * CARET_REGEX, CARET_IGNORE_CASE, CARET_SKIP_VALUES and CARET_SKIP_SUBSCRIPTS. */
CARET_API caret_status caret_find(caret_context* context, caret_bytes text, caret_bytes patterns,
                                  uint32_t flags, caret_item_callback visit, void* argument);

/* Finds the nodes that differ between two contexts. `flags` accepts CARET_EXACT and
 * CARET_ALL_NAMESPACES. */
CARET_API caret_status caret_diff(caret_context* before, caret_context* after, caret_bytes patterns,
                                  uint32_t flags, caret_difference_callback visit, void* argument);

/* The totals of a subtree. */
typedef struct caret_tally {
  caret_bytes name;     /* Empty for the total. */
  uint64_t nodes;       /* The number of values. */
  uint64_t key_bytes;   /* The size of the encoded keys. */
  uint64_t value_bytes; /* The size of the values. */
  int depth;            /* The largest number of subscripts on any node. */
} caret_tally;

/* Options for caret_stat(). */
typedef struct caret_stat_options {
  size_t size;    /* The sizeof this struct. */
  uint32_t flags; /* CARET_EXACT, CARET_SMALLEST_FIRST */
  /* Each node this many levels below the fixed start of its pattern gets a row. NULL means 1 if the
   * patterns name a single global, and otherwise 0. */
  const int* depth;
  uint64_t limit; /* The maximum number of rows; 0 means no limit. */
} caret_stat_options;

/* Receives one row. */
typedef caret_status (*caret_tally_callback)(const caret_tally* row, void* argument);
/* Counts nodes and bytes per global or per subscript, and reports the largest row first. `total`
 * and `visit` may be NULL. */
CARET_API caret_status caret_stat(caret_context* context, caret_bytes patterns,
                                  const caret_stat_options* options, caret_tally* total,
                                  caret_tally_callback visit, void* argument);

/* ---- Running M: these are in libcaret-m. See docs/calling-m.md. ----
 *
 * M shares the context's locals, transaction, locks and namespace, and its cancel check stops M
 * with CARET_E_INTERRUPT. If M fails, the message names the line, and a transaction that it started
 * is rolled back. Its other writes remain. */

/* How a caret_argument is passed. */
enum {
  CARET_BY_VALUE = 0,     /* As a value. */
  CARET_BY_REFERENCE = 1, /* As .name does in M. */
  CARET_OMITTED = 2       /* Not at all. */
};

/* One argument of caret_call(). */
typedef struct caret_argument {
  caret_bytes bytes; /* A value, which is never parsed; by reference, the name of a local. */
  int how;           /* CARET_BY_VALUE, CARET_BY_REFERENCE or CARET_OMITTED */
} caret_argument;

/* Options for running M. The callbacks must not use the context. */
typedef struct caret_m_options {
  size_t size; /* The sizeof this struct. */
  /* Folders, searched with their subfolders, and files. NULL keeps those last given. */
  const char* const* routines;
  size_t routine_count; /* The number of paths in `routines`. */
  caret_bytes input;    /* The lines that READ gets. */
  /* Receives what M writes. NULL means stdout. */
  void (*output)(caret_bytes bytes, void* argument);
  /* Receives warnings to show to the user. NULL means stderr. */
  void (*notice)(const char* message, void* argument);
  void* argument; /* Passed to both callbacks. */
} caret_m_options;

/* Calls "label^ROUTINE". Unless `result` is NULL, it gets the value that the label QUITs with, and
 * CARET_NO_VALUE is returned if there is none. */
CARET_API caret_status caret_call(caret_context* context, const char* entry,
                                  const caret_argument* arguments, size_t count,
                                  const caret_m_options* options, caret_buffer* result);
/* Runs lines of M. Do not build them from untrusted text: set a local to that text instead. */
CARET_API caret_status caret_execute(caret_context* context, caret_bytes code,
                                     const caret_m_options* options);

#ifdef __cplusplus
}
#endif

#endif
