caret_test(c Caret::formats Caret::inspect)
