caret_find_package(EXPAT libexpat1-dev)
caret_find_package(ZLIB zlib1g-dev)
caret_find_package(nlohmann_json nlohmann-json3-dev)
caret_find_library(archive libarchive-dev archive_entry.h HEADER_ONLY) # See unpack/libarchive.hpp.

add_library(caret_formats)
add_library(Caret::formats ALIAS caret_formats)
caret_sources(caret_formats .)
# The wheel compiles this file differently, and takes the rest from the compiler cache.
set_source_files_properties(unpack/libarchive.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(caret_formats PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(caret_formats
  PUBLIC Caret::caret
  PRIVATE EXPAT::EXPAT ZLIB::ZLIB Threads::Threads ${CMAKE_DL_LIBS}
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> $<BUILD_INTERFACE:CaretNeeds::archive>)
# It repeats the names of other functions, which would be ambiguous in a unity file.
set_source_files_properties(released.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
