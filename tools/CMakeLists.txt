caret_find_package(CLI11 libcli11-dev)
caret_find_package(fmt libfmt-dev)
caret_find_package(nlohmann_json nlohmann-json3-dev)
caret_find_library(re2 libre2-dev re2/re2.h)
caret_find_library(edit libedit-dev histedit.h)

# Makes the library caret_FOLDER; further arguments are what it links.
function(caret_tool folder)
  add_library(caret_${folder} STATIC)
  caret_sources(caret_${folder} ${folder})
  target_include_directories(caret_${folder} PUBLIC . ${PROJECT_SOURCE_DIR}/lib)
  target_link_libraries(caret_${folder} PUBLIC Caret::caret fmt::fmt ${ARGN})
endfunction()

caret_tool(hints)
caret_tool(terminal)
caret_tool(shell Caret::m caret_hints caret_terminal CaretNeeds::edit)

# The files of the page become strings in the program.
file(GLOB page CONFIGURE_DEPENDS browse/page/*.html browse/page/*.css browse/page/*.js
     browse/page/*.svg)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
foreach(file IN LISTS page)
  cmake_path(GET file FILENAME name)
  file(READ ${file} text)
  string(APPEND assets "\n{\"${name}\", R\"asset(${text})asset\"},")
endforeach()
configure_file(browse/assets.cpp.in assets.cpp @ONLY)
caret_tool(browse caret_shell Caret::formats Caret::inspect Caret::sql nlohmann_json::nlohmann_json)
target_sources(caret_browse PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/assets.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(caret_command)
caret_sources(caret_command command)
set_target_properties(caret_command PROPERTIES OUTPUT_NAME caret)
target_link_libraries(caret_command PRIVATE caret_browse caret_shell Caret::formats Caret::inspect
                      Caret::sql CaretNeeds::re2 CLI11::CLI11 $<TARGET_NAME_IF_EXISTS:Caret::postgres>)

# Under the sanitizers, optimising these takes longer than it saves in the tests.
foreach(target caret_browse caret_command)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Debug>:-O0>)
endforeach()

# Each command/verbs/NAME.cpp defines NAME_verb(), so the folder is the list of verbs.
file(GLOB verbs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/command/verbs
     command/verbs/*.cpp)
list(TRANSFORM verbs REPLACE "[.]cpp$" "_verb()")
list(JOIN verbs ", " verb_calls)
list(TRANSFORM verbs REPLACE "^.+$" "Verb \\0;\n" OUTPUT_VARIABLE verb_declarations)
string(REPLACE "\n;" "\n" verb_declarations "${verb_declarations}")
configure_file(command/all_verbs.cpp.in all_verbs.cpp @ONLY)
target_sources(caret_command PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/all_verbs.cpp)

add_custom_command(TARGET caret_command POST_BUILD
  COMMAND caret_command --manual > caret.1
  COMMAND caret_command --bash-completion > caret.bash
  COMMAND caret_command --zsh-completion > _caret
  BYPRODUCTS caret.1 caret.bash _caret)
