caret_test(command COST 9)
target_compile_definitions(command_test PRIVATE CARET_TOOLS_DIR="${PROJECT_BINARY_DIR}/tools")
