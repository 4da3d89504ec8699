caret_find_package(CLI11 libcli11-dev)
caret_find_package(fmt libfmt-dev)

# What the verbs and the shell share.
add_library(caret_common STATIC)
caret_sources(caret_common common)
target_include_directories(caret_common PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(caret_common PUBLIC Caret::caret fmt::fmt)

add_executable(caret_command)
caret_sources(caret_command command verbs)
set_target_properties(caret_command PROPERTIES OUTPUT_NAME caret)
target_link_libraries(caret_command PRIVATE caret_common CLI11::CLI11
  $<TARGET_NAME_IF_EXISTS:Caret::formats> $<TARGET_NAME_IF_EXISTS:Caret::postgres>)

if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/shell/CMakeLists.txt)
  add_subdirectory(shell)
  target_link_libraries(caret_command PRIVATE caret_shell)
endif()

# Each verbs/NAME.cpp defines NAME_verb(), so the folder is the list of verbs.
file(GLOB verbs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/verbs verbs/*.cpp)
list(TRANSFORM verbs REPLACE "[.]cpp$" "_verb()")
list(JOIN verbs ", " verb_calls)
list(TRANSFORM verbs REPLACE "^.+$" "Verb \\0;\n" OUTPUT_VARIABLE verb_declarations)
string(REPLACE "\n;" "\n" verb_declarations "${verb_declarations}")
configure_file(command/all_verbs.cpp.in all_verbs.cpp @ONLY)
target_sources(caret_command PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/all_verbs.cpp)
