caret_test(damage test_files COST 6 FORMAT_1 Check.RaisesNoFalseAlarm*:LostHeader.*)
