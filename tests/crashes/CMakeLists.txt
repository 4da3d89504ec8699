caret_test(crashes test_files)
