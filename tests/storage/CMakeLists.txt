caret_test(storage test_files)
