caret_test(packaging)
caret_pages(Dev.InstallsWhatIsMissing ${CMAKE_CURRENT_SOURCE_DIR}/dev.md)
caret_pages(Lint.KeepsFoldersInLayers ${CMAKE_CURRENT_SOURCE_DIR}/layers.md)
