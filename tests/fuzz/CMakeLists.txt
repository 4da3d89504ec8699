if(NOT CARET_FUZZ)
  return()
endif()

# One libFuzzer program per NAME_fuzz.cpp; `./dev fuzz` runs each on the seeds in seeds/NAME.
set(fuzzed Caret::caret $<TARGET_NAME_IF_EXISTS:Caret::formats> $<TARGET_NAME_IF_EXISTS:caret_shell>
  $<TARGET_NAME_IF_EXISTS:caret_select>)
add_custom_target(fuzzers)
file(GLOB sources CONFIGURE_DEPENDS *_fuzz.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM fuzzer)
  add_executable(${fuzzer} ${source})
  caret_sources(${fuzzer})
  target_include_directories(${fuzzer} PRIVATE ${PROJECT_SOURCE_DIR}/lib ${PROJECT_SOURCE_DIR}/tools)
  target_link_libraries(${fuzzer} PRIVATE ${fuzzed})
  target_link_options(${fuzzer} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzzers ${fuzzer})
endforeach()
