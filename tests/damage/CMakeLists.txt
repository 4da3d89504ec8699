caret_test(damage test_files caret_hints COST 6 FORMAT_1 Check.RaisesNoFalseAlarm*:LostHeader.*)
