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

/// A whole number above 0, spelled as we write it.
std::optional<std::uint64_t> parse_count(std::string_view text) {
  std::uint64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number > 0 && std::to_string(number) == text ? std::optional{number} : std::nullopt;
}

/// Whether `normalize` accepts the text and leaves it as it is.
bool is_normal(std::string_view text, std::string (*normalize)(std::string_view)) {
  try {
    return normalize(text) == text;
  } catch (const Error&) {
    return false;
  }
}

class Inspection {
 public:
  Inspection(storage::View& view, std::optional<storage::Table> end, storage::Findings& findings)
      : view_{view}, end_{end}, findings_{findings} {}

  void run(CheckReport& report) {
    read_catalog();
    report.namespaces = names_.size();
    for (storage::Table table = 1; table < end_.value_or(highest_ + 1); ++table) {
      const auto owner = owners_.find(table);
      if (owner != owners_.end()) {
        report.nodes += read_nodes(table, "namespace " + owner->second);
      } else if (const std::string name = "table " + std::to_string(table);
                 const std::uint64_t strays = read_nodes(table, name)) {
        findings_.add(name + ": no namespace owns its nodes (" + std::to_string(strays) + ')');
      }
    }
  }

 private:
  void read_catalog() {
    // Mappings sort before the namespaces that they name, so they are judged in a second pass.
    for (const bool mappings : {false, true}) {
      storage::Cursor& at = view_.cursor(storage::catalog_table);
      for (bool more = at.seek(""); more; more = at.next()) {
        if (at.key().starts_with(catalog_key::mapping) != mappings) continue;
        if (const char* fault = judge(at.key(), at.value())) {
          findings_.add("catalog, " + excerpt(at.key()) + '=' + excerpt(at.value()) + ": " + fault);
        }
      }
    }
    if (!names_.contains(first_namespace)) findings_.add("catalog: the namespace USER is missing");
    for (const std::string_view key : {storage::format_key, storage::generation_key}) {
      if (view_.get(storage::catalog_table, key)) continue;
      findings_.add("catalog: the entry " + std::string{key} + " is missing");
    }
  }

  // Each judge returns what is wrong with an entry of the catalog, or null.

  const char* judge(std::string_view key, std::string_view value) {
    if (key == storage::format_key || key == storage::generation_key) {
      return parse_count(value) ? nullptr : "not a number";
    }
    if (key == catalog_key::null_subscripts || key == catalog_key::ref_in_kind) {
      return value == "0" || value == "1" ? nullptr : "a switch must be 0 or 1";
    }
    if (key == catalog_key::copy_of) return nullptr;
    const std::string_view rest = key.substr(key.find(':') + 1);
    if (key.starts_with(storage::namespace_prefix)) return judge_namespace(rest, value);
    if (key.starts_with(catalog_key::mapping)) return judge_mapping(rest, value);
    const std::optional<storage::Table> table = note_table(rest);
    if (!table || key != storage::epoch_key(*table)) return "an unknown entry";
    return parse_count(value) ? nullptr : "not a number";
  }

  const char* judge_namespace(std::string_view name, std::string_view value) {
    if (!is_normal(name, valid_namespace)) return "not the name of a namespace";
    names_.emplace(name);
    const std::optional<storage::Table> table = note_table(value);
    if (!table) return "there is no such table";
    return owners_.emplace(*table, name).second ? nullptr : "another namespace has that table";
  }

  [[nodiscard]] const char* judge_mapping(std::string_view source, std::string_view target) const {
    const std::size_t colon = source.find(':');
    if (colon == std::string_view::npos || !is_normal(source.substr(colon + 1), valid_pattern)) {
      return "not the name or prefix of a global";
    }
    const bool known = names_.contains(source.substr(0, colon)) && names_.contains(target);
    return known ? nullptr : "there is no such namespace";
  }

  std::optional<storage::Table> note_table(std::string_view text) {
    const std::optional<std::uint64_t> number = parse_count(text);
    if (!number || *number >= end_.value_or(storage::last_table + 1)) return std::nullopt;
    const auto table = static_cast<storage::Table>(*number);
    highest_ = std::max(highest_, table);
    return table;
  }

  std::uint64_t read_nodes(storage::Table table, const std::string& place) {
    std::uint64_t count = 0;
    Ref last;
    for (std::string from; from != storage::end_of_keys;) {
      try {
        storage::Cursor& at = view_.cursor(table);
        for (bool more = at.seek(from); more; more = at.next(), ++count)
          judge_node(at, place, last);
        break;
      } catch (const storage::Damage& damage) {
        findings_.add(place + ": " + damage.problem());
        if (damage.high() <= from) break;
        from = damage.high();
      }
    }
    return count;
  }

  void judge_node(storage::Cursor& at, const std::string& place, Ref& last) {
    const auto report = [&](const char* fault) {
      findings_.add(place + ", " + excerpt(last.str()) + ": " + fault);
    };
    const bool in_order = last.key() < at.key();
    try {
      last = Ref::from_key(at.key());
    } catch (const Error& error) {
      const std::string after = last.kind() == Kind::naked ? "" : ", after " + excerpt(last.str());
      return findings_.add((place + after).append(": ").append(error.detail()));
    }
    if (!in_order) report("the key is out of order");
    if (at.key().size() > limits::max_key_bytes) report("the key is over the limit");
    if (at.value().size() > limits::max_value_bytes) report("the value is over the limit");
  }

  storage::View& view_;
  std::optional<storage::Table> end_;
  storage::Findings& findings_;
  std::set<std::string, std::less<>> names_;
  std::map<storage::Table, std::string> owners_;
  storage::Table highest_ = 0;
};

}  // namespace

void inspect(storage::View& view, std::optional<storage::Table> end, CheckReport& report,
             storage::Findings& findings) {
  Inspection{view, end, findings}.run(report);
  verify_history(view, findings);
}

}  // namespace caret::detail
