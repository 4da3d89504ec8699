caret_test(c Caret::formats)
