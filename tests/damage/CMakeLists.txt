caret_test(damage test_files)
