/* Counts the nodes of a database, which needs libcaret-inspect. */
#include <caret/caret.h>
#include <stdio.h>

int main(void) {
  const caret_ref node = {caret_text("^a(1)"), NULL, 0};
  caret_database* db = NULL;
  caret_context* m = NULL;
  caret_tally total = {{NULL, 0}, 0, 0, 0, 0};
  const int failed = caret_open_temporary(&db) || caret_context_open(db, NULL, &m) ||
                     caret_set(m, &node, caret_text("x")) ||
                     caret_stat(m, caret_text(""), NULL, &total, NULL, NULL);
  printf("%d node%s\n", (int)total.nodes, caret_message());
  caret_context_close(m);
  caret_close(db);
  return failed;
}
