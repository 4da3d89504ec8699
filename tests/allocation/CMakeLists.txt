caret_test(allocation)
