if(TARGET Caret::postgres)
  caret_test(postgres)
endif()
