if(TARGET Caret::postgres)
  caret_test(postgres)
  add_dependencies(postgres_test caret_command)
endif()
