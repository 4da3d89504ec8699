caret_test(m caret_m)
