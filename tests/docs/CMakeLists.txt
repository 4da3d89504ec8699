function(caret_pages name)
  add_test(NAME Docs.${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run-pages ${ARGN})
  set_tests_properties(Docs.${name} PROPERTIES LABELS docs ENVIRONMENT_MODIFICATION
    "PATH=path_list_prepend:${CMAKE_RUNTIME_OUTPUT_DIRECTORY};PATH=path_list_append:${CMAKE_CURRENT_SOURCE_DIR}")
endfunction()

file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
caret_pages(CommandsPrintWhatThePagesSay ${pages})
caret_pages(ExamplesRun ${CMAKE_CURRENT_SOURCE_DIR}/examples.md)
caret_pages(RunnerTellsRightFromWrong ${CMAKE_CURRENT_SOURCE_DIR}/runner.md)

# The README's first ```cpp block is a whole program.
set(readme ${PROJECT_SOURCE_DIR}/README.md)
if(EXISTS ${readme})
add_custom_command(OUTPUT readme.cpp DEPENDS ${readme} VERBATIM
  COMMAND sed -n -e "/^```cpp$/,/^```$/{" -e "/^```$/q" -e "/^```/!w readme.cpp" -e "}" ${readme})
add_executable(example-readme readme.cpp)
caret_sources(example-readme)
target_link_libraries(example-readme PRIVATE Caret::caret)
# The source exists only in a build, so clang-tidy is not told of it.
set_target_properties(example-readme PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endif()
