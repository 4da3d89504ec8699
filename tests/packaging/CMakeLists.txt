caret_test(packaging)
