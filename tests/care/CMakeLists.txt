caret_find_library(lmdb liblmdb-dev lmdb.h)
if(TARGET caret_command)
  caret_test(reliability_of_files CaretNeeds::lmdb)
  add_dependencies(reliability_of_files_test caret_command)
  # LMDB's calls must find the functions of disk.cpp before the C library's.
  set_target_properties(reliability_of_files_test PROPERTIES ENABLE_EXPORTS ON)
endif()
