caret_test(shell caret_shell)
add_dependencies(shell_test caret_command)
