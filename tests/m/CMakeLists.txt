caret_test(m caret_m COST 4)
