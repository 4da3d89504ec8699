/* Opens the database that its argument names, and prints why that failed. */
#include <caret/caret.h>
#include <stdio.h>

int main(int argc, char** argv) {
  caret_database* db = NULL;
  puts(argc == 2 && caret_open(argv[1], NULL, &db) == CARET_OK ? "opened" : caret_message());
  caret_close(db);
  return 0;
}
