caret_test(inspect Caret::inspect)
