caret_find_library(re2 libre2-dev re2/re2.h)

add_library(caret_m)
add_library(Caret::m ALIAS caret_m)
caret_sources(caret_m .)
target_include_directories(caret_m PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(caret_m PUBLIC Caret::caret PRIVATE CaretNeeds::re2)
