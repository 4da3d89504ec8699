caret_test(races)
