caret_test(damage test_files)
caret_test_format_1(damage Check.RaisesNoFalseAlarm*)
