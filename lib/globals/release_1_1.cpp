// Keeps the symbols of private functions that the caret command of release 1.1 links against. They
// have since become public, under other names.
#include <caret/location.hpp>

namespace caret::release_1_1 {

// The parameter is a std::filesystem::path.
#define CARET_SYMBOL(name) asm("_ZN5caret6detail" name "ERKNSt10filesystem7__cxx114pathE")
CARET_API bool is_database(const std::filesystem::path& path) CARET_SYMBOL("16is_database_file");
CARET_API bool belongs(const std::filesystem::path& path) CARET_SYMBOL("21belongs_to_a_database");
CARET_API bool holds_export(const std::filesystem::path& path) CARET_SYMBOL("15holds_an_export");
#undef CARET_SYMBOL
CARET_API bool is_server(std::string_view location) asm(
    "_ZN5caret7storage9is_serverESt17basic_string_viewIcSt11char_traitsIcEE");

bool is_database(const std::filesystem::path& path) { return is_database_file(path); }
bool belongs(const std::filesystem::path& path) { return belongs_to_database(path); }
bool holds_export(const std::filesystem::path& path) { return is_export(path); }
bool is_server(std::string_view location) { return is_server_url(location); }

}  // namespace caret::release_1_1
