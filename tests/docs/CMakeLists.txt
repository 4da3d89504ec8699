file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
caret_pages(Docs.CommandsPrintWhatThePagesSay ${pages})
caret_pages(Docs.ExamplesRun ${CMAKE_CURRENT_SOURCE_DIR}/examples.md)
caret_pages(Docs.RunnerTellsRightFromWrong ${CMAKE_CURRENT_SOURCE_DIR}/runner.md)

# The README's first ```cpp block is a whole program.
set(readme ${PROJECT_SOURCE_DIR}/README.md)
add_custom_command(OUTPUT readme.cpp DEPENDS ${readme} VERBATIM
  COMMAND sed -n -e [[/^```cpp$/,/^```$/{]] -e "/^```$/q" -e "/^```/!w readme.cpp" -e "}" ${readme})
add_executable(example-readme readme.cpp)
caret_sources(example-readme)
target_link_libraries(example-readme PRIVATE Caret::caret)
# The source exists only in a build, so clang-tidy is not told of it.
set_target_properties(example-readme PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

add_test(NAME Docs.LinksLeadSomewhere COMMAND ${CARET_DEBIAN_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/links_test.py)
