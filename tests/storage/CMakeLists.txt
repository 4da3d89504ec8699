caret_test(storage test_files ON_DISK FORMAT_1
           AtTheLimit.TheVery*:Overlay.*:Backup.*:Copy.*:Compact.*:*Interrupted.*:PageSplits.*:Files.*Disk*:Files.*Quota*:Users.Who*)
