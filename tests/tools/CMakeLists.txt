caret_test(tools caret_select)
add_dependencies(tools_test caret_command)
target_compile_definitions(tools_test PRIVATE CARET_TOOLS_DIR="${PROJECT_BINARY_DIR}/tools")
