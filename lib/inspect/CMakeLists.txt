caret_find_library(re2 libre2-dev re2/re2.h)

add_library(caret_inspect)
add_library(Caret::inspect ALIAS caret_inspect)
caret_sources(caret_inspect .)
target_include_directories(caret_inspect PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(caret_inspect PUBLIC Caret::caret PRIVATE CaretNeeds::re2)
