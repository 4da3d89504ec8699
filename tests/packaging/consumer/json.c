/* Takes a document through a global and back, which needs libcaret-formats. */
#include <caret/caret.h>
#include <stdio.h>

int main(void) {
  const caret_ref root = {caret_text("^doc"), NULL, 0};
  caret_database* db = NULL;
  caret_context* m = NULL;
  caret_buffer json = {NULL, 0, 0};
  const int failed = caret_open_temporary(&db) || caret_context_open(db, NULL, &m) ||
                     caret_from_json(m, &root, caret_text("{\"state\":\"Vermont\"}")) ||
                     caret_to_json(m, &root, &json);
  puts(failed ? caret_message() : json.data);
  caret_buffer_free(&json);
  caret_context_close(m);
  caret_close(db);
  return failed;
}
