caret_find_package(ZLIB zlib1g-dev)
caret_test(formats Caret::formats ZLIB::ZLIB)
