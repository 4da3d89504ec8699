caret_find_library(edit libedit-dev histedit.h)

add_library(caret_shell STATIC)
caret_sources(caret_shell .)
target_link_libraries(caret_shell PUBLIC caret_common PRIVATE CaretNeeds::edit)
