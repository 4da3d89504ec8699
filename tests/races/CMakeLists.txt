caret_test(races COST 3)
