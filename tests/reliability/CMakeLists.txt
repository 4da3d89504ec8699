caret_test(reliability)
