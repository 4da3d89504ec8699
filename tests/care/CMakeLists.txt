caret_find_library(lmdb liblmdb-dev lmdb.h)
caret_test(care CaretNeeds::lmdb)
add_dependencies(care_test caret_command)
# LMDB's calls must find the functions of disk.cpp before the C library's.
set_target_properties(care_test PROPERTIES ENABLE_EXPORTS ON)
