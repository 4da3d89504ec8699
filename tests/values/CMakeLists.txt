caret_test(values Caret::formats)
