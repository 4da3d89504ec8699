#include <caret/caret.h>
#include <stdio.h>

int main(void) {
  caret_database* database = NULL;
  caret_context* context = NULL;
  const int failed = caret_open_temporary(&database) ||
                     caret_context_open(database, NULL, &context) ||
                     caret_execute(context, caret_text("write 6*7,$match(1,1),!"), NULL);
  if (failed) puts(caret_message());
  caret_context_close(context);
  caret_close(database);
  return failed;
}
