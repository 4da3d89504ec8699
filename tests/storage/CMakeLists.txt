caret_test(storage test_files)
caret_test_format_1(storage Backup.*:Copy.*:Compact.*:*Interrupted.*:PageSplits.*:Files.*Disk*:Files.*Quota*:Users.Who*)
