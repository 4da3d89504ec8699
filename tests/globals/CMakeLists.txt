caret_test(globals)
