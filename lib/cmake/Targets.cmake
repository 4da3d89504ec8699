# Gives a target every source below the folders named, and the project's private compiler settings.
function(caret_sources target)
  foreach(folder IN LISTS ARGN)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp)
    target_sources(${target} PRIVATE ${sources})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion
                                           $<$<BOOL:${CARET_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # When it optimises, GCC 12 sees an overlap in "text" + std::string.
    target_compile_options(${target} PRIVATE $<$<NOT:$<CONFIG:Debug>>:-Wno-restrict>)
  endif()
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  if(CARET_INCREMENTAL AND NOT CMAKE_CURRENT_SOURCE_DIR MATCHES "^${PROJECT_SOURCE_DIR}/(tests|docs)")
    caret_build_incrementally(${target})
  endif()
endfunction()

# Makes a unity unit of each folder, so that an edit recompiles little. The standard headers would
# then take most of the time, so all targets share the core's precompiled header.
function(caret_build_incrementally target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  target_compile_options(${target} PRIVATE -fPIC) # As the header was compiled.
  if(target STREQUAL caret)
    target_precompile_headers(caret PRIVATE <caret/caret.hpp> <algorithm> <condition_variable> <deque>
                              <map> <mutex> <random> <set> <sstream> <thread> <unordered_map>)
  else()
    target_precompile_headers(${target} REUSE_FROM caret)
  endif()
endfunction()

# Makes a library fit to install as Caret::NAME, in libcaret or libcaret-NAME.
function(caret_public_library target name)
  string(REPLACE _ - file ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name} OUTPUT_NAME ${file}
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  # Static and shared libraries then have the same objects, which one build folder compiles once.
  set_target_properties(${target} PROPERTIES DEFINE_SYMBOL "")
  # Even the archive can go into a shared object, such as a language's binding, at no cost to calls
  # within it.
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  # In a unity build GCC would use up its budget for inlining before it reached the hot paths.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=200>)
  if(BUILD_SHARED_LIBS)
    target_link_options(${target} PRIVATE
      LINKER:--version-script=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/exports.map)
  endif()
endfunction()
