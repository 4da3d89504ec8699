caret_test(globals COST 5)
