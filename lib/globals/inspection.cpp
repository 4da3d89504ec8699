#include "globals/inspection.hpp"

#include <algorithm>
#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <caret/ref.hpp>
#include <charconv>
#include <map>
#include <set>

#include "globals/history/verify.hpp"
#include "globals/schema.hpp"
#include "storage/core/damage.hpp"
#include "storage/core/format.hpp"

namespace caret::detail {
namespace {

/// Parses a positive integer. Returns nullopt unless the text is in canonical form.
std::optional<std::uint64_t> parse_count(std::string_view text) {
  std::uint64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number > 0 && std::to_string(number) == text ? std::optional{number} : std::nullopt;
}

/// Whether `normalize` accepts the text and leaves it as it is.
bool is_normalized(std::string_view text, std::string (*normalize)(std::string_view)) {
  try {
    return normalize(text) == text;
  } catch (const Error&) {
    return false;
  }
}

class ContentChecker {
 public:
  ContentChecker(storage::View& view, std::optional<storage::Table> end,
                 storage::Findings& findings)
      : view_{view}, end_{end}, findings_{findings} {}

  void run(CheckReport& report) {
    check_catalog();
    report.namespaces = namespaces_.size();
    for (storage::Table table = 1; table < end_.value_or(highest_table_ + 1); ++table) {
      const auto owner = owners_.find(table);
      if (owner != owners_.end()) {
        report.nodes += check_nodes(table, "namespace " + owner->second);
        continue;
      }
      const std::string name = "table " + std::to_string(table);
      const std::uint64_t orphans = check_nodes(table, name);
      if (orphans > 0)
        findings_.add(name + ": no namespace owns its nodes (" + std::to_string(orphans) + ')');
    }
  }

 private:
  void check_catalog() {
    // Mappings sort before the namespaces that they name, so they are checked in a second pass.
    for (const bool mappings : {false, true}) {
      storage::Cursor& at = view_.cursor(storage::catalog_table);
      for (bool more = at.seek(""); more; more = at.next()) {
        if (at.key().starts_with(catalog_key::mapping) != mappings) continue;
        if (const char* problem = check_entry(at.key(), at.value())) {
          findings_.add("catalog, " + excerpt(at.key()) + '=' + excerpt(at.value()) + ": " +
                        problem);
        }
      }
    }
    if (!namespaces_.contains(first_namespace))
      findings_.add("catalog: the namespace USER is missing");
    for (const std::string_view key : {storage::format_key, storage::generation_key}) {
      if (view_.get(storage::catalog_table, key)) continue;
      findings_.add("catalog: the entry " + std::string{key} + " is missing");
    }
  }

  // The next three functions return what is wrong with a catalog entry, or null if it is valid.

  const char* check_entry(std::string_view key, std::string_view value) {
    if (key == storage::format_key || key == storage::generation_key) {
      return parse_count(value) ? nullptr : "not a number";
    }
    if (key == catalog_key::null_subscripts || key == catalog_key::ref_in_kind) {
      return value == "0" || value == "1" ? nullptr : "a switch must be 0 or 1";
    }
    if (key == catalog_key::copy_of) return nullptr;
    const std::string_view rest = key.substr(key.find(':') + 1);
    if (key.starts_with(storage::namespace_prefix)) return check_namespace(rest, value);
    if (key.starts_with(catalog_key::mapping)) return check_mapping(rest, value);
    const std::optional<storage::Table> table = record_table(rest);
    if (!table || key != storage::epoch_key(*table)) return "an unknown entry";
    return parse_count(value) ? nullptr : "not a number";
  }

  const char* check_namespace(std::string_view name, std::string_view value) {
    if (!is_normalized(name, valid_namespace)) return "not the name of a namespace";
    namespaces_.emplace(name);
    const std::optional<storage::Table> table = record_table(value);
    if (!table) return "there is no such table";
    const bool inserted = owners_.emplace(*table, name).second;
    return inserted ? nullptr : "another namespace has that table";
  }

  [[nodiscard]] const char* check_mapping(std::string_view source, std::string_view target) const {
    const std::size_t colon = source.find(':');
    if (colon == std::string_view::npos ||
        !is_normalized(source.substr(colon + 1), valid_pattern)) {
      return "not the name or prefix of a global";
    }
    const bool known =
        namespaces_.contains(source.substr(0, colon)) && namespaces_.contains(target);
    return known ? nullptr : "there is no such namespace";
  }

  /// Parses a table number and updates highest_table_. Returns nullopt if there is no such table.
  std::optional<storage::Table> record_table(std::string_view text) {
    const std::optional<std::uint64_t> number = parse_count(text);
    if (!number || *number >= end_.value_or(storage::last_table + 1)) return std::nullopt;
    const auto table = static_cast<storage::Table>(*number);
    highest_table_ = std::max(highest_table_, table);
    return table;
  }

  /// Checks and counts the nodes of a table, resuming after each damaged range.
  std::uint64_t check_nodes(storage::Table table, const std::string& label) {
    std::uint64_t count = 0;
    Ref last;
    for (std::string from; from != storage::end_of_keys;) {
      try {
        storage::Cursor& at = view_.cursor(table);
        for (bool more = at.seek(from); more; more = at.next(), ++count)
          check_node(at, label, last);
        break;
      } catch (const storage::Damage& damage) {
        findings_.add(label + ": " + damage.problem());
        if (damage.high() <= from) break;
        from = damage.high();
      }
    }
    return count;
  }

  void check_node(storage::Cursor& at, const std::string& label, Ref& last) {
    const auto report = [&](const char* problem) {
      findings_.add(label + ", " + excerpt(last.str()) + ": " + problem);
    };
    const bool in_order = last.key() < at.key();
    try {
      last = Ref::from_key(at.key());
    } catch (const Error& error) {
      const std::string after = last.kind() == Kind::naked ? "" : ", after " + excerpt(last.str());
      return findings_.add((label + after).append(": ").append(error.detail()));
    }
    if (!in_order) report("the key is out of order");
    if (at.key().size() > limits::max_key_bytes) report("the key is over the limit");
    if (at.value().size() > limits::max_value_bytes) report("the value is over the limit");
  }

  storage::View& view_;
  std::optional<storage::Table> end_;
  storage::Findings& findings_;
  std::set<std::string, std::less<>> namespaces_;
  std::map<storage::Table, std::string> owners_;
  storage::Table highest_table_ = 0;
};

}  // namespace

void inspect(storage::View& view, std::optional<storage::Table> end, CheckReport& report,
             storage::Findings& findings) {
  ContentChecker{view, end, findings}.run(report);
  verify_history(view, findings);
}

}  // namespace caret::detail
