caret_test(keys)
