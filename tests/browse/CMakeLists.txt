foreach(part Server Page Freshness Display Navigation Schema Firefox)
  string(TOLOWER ${part}_test.py file)
  add_test(NAME Browse.${part} COMMAND ${CARET_DEBIAN_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${file} -v)
  set_tests_properties(Browse.${part} PROPERTIES LABELS browse SKIP_RETURN_CODE 77 COST 15
    ENVIRONMENT_MODIFICATION PATH=path_list_prepend:${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
endforeach()
