/* The C interface: writes in a transaction, then walks with a batched cursor. */
#include <caret/caret.h>
#include <stdio.h>
#include <stdlib.h>

static void check(caret_status status) {
  if (status <= CARET_OK) return;
  fprintf(stderr, "%s\n", caret_message());
  exit(EXIT_FAILURE);
}

/* $INCREMENT(^stock(ward,item),units) */
static caret_status add(caret_context* m, const char* ward, const char* item, const char* units) {
  const caret_bytes subscripts[] = {caret_text(ward), caret_text(item)};
  const caret_ref node = {caret_text("^stock"), subscripts, 2};
  return caret_increment(m, &node, caret_text(units), NULL);
}

static caret_status move_to_east_ward(caret_context* m, void* item) {
  const caret_status status = add(m, "store", item, "-2.5");
  return status != CARET_OK ? status : add(m, "east", item, "2.5");
}

int main(void) {
  caret_database* db = NULL;
  caret_context* m = NULL;
  check(caret_open_temporary(&db)); /* Or caret_open("stock.caret", NULL, &db). */
  check(caret_context_open(db, NULL, &m));

  char item[] = "saline";
  check(add(m, "store", item, "10"));
  check(caret_transaction(m, move_to_east_ward, item));

  const caret_ref root = {caret_text("^stock"), NULL, 0};
  caret_cursor* cursor = NULL;
  caret_item items[64];
  size_t count = 0;
  check(caret_cursor_open(m, &root, NULL, &cursor));
  do {
    check(caret_cursor_read(cursor, items, 64, &count));
    for (size_t i = 0; i < count; ++i) printf("%s = %s\n", items[i].name.data, items[i].value.data);
  } while (count > 0);

  caret_cursor_close(cursor);
  caret_context_close(m);
  caret_close(db);
  return EXIT_SUCCESS;
}
