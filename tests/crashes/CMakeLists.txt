caret_test(crashes test_files)
caret_test_format_1(crashes *-*Lockers*)
