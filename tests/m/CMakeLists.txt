caret_test(m Caret::m COST 4)
