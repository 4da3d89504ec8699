caret_test(crashes test_files ON_DISK COST 8 FORMAT_1 *-*Lockers*)
