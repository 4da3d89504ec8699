caret_test(names)
