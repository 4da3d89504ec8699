caret_test(shell caret_shell)
