#include "globals/schema.hpp"

#include <algorithm>
#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <caret/ref.hpp>
#include <charconv>

#include "keys/codec.hpp"
#include "storage/core/format.hpp"

namespace caret::detail {
namespace {

[[noreturn]] void throw_malformed_catalog(std::string_view what, std::string_view name) {
  throw Error{Errc::damaged,
              "the catalog has a malformed " + std::string{what} + ' ' + excerpt(name)};
}

template <class Callback>
void for_each_entry(storage::View& view, std::string_view prefix, Callback callback) {
  storage::Cursor& cursor = view.cursor(storage::catalog_table);
  for (bool more = cursor.seek(prefix); more && cursor.key().starts_with(prefix);
       more = cursor.next()) {
    callback(cursor.key().substr(prefix.size()), cursor.value());
  }
}

}  // namespace

const Namespace& Namespace::follow_rules(std::string_view key) const {
  const std::string_view global = keys::name_of(key);
  const Rule* best = nullptr;
  for (const Rule& rule : rules) {
    const std::string_view pattern = rule.pattern;
    if (pattern == global) return *rule.target;
    if (pattern.ends_with('*') && global.starts_with(pattern.substr(0, pattern.size() - 1)) &&
        (best == nullptr || pattern.size() > best->pattern.size())) {
      best = &rule;
    }
  }
  return best != nullptr ? *best->target : *this;
}

Schema::Schema(storage::View& view) {
  const auto entry = [&](std::string_view key) { return view.get(storage::catalog_table, key); };
  storage::check_format(entry(storage::format_key), "the database");
  generation_ = entry(storage::generation_key).value_or("");
  is_copy_ = entry(catalog_key::copy_of).value_or(written_copy) != written_copy;
  null_subscripts_ = entry(catalog_key::null_subscripts) == "1";
  ref_in_kind_ = entry(catalog_key::ref_in_kind) == "1" ? RefInKind::strip : RefInKind::keep;
  for_each_entry(view, storage::namespace_prefix,
                 [this](auto name, auto table) { add_namespace(name, table); });
  for_each_entry(view, catalog_key::mapping,
                 [this](auto source, auto target) { add_mapping(source, target); });
}

void Schema::add_namespace(std::string_view name, std::string_view table) {
  storage::Table number = 0;
  std::from_chars(table.data(), table.data() + table.size(), number);
  if (number == storage::catalog_table || number > storage::last_table)
    throw_malformed_catalog("namespace", name);
  namespaces_.emplace(name, Namespace{std::string{name}, number});
}

void Schema::add_mapping(std::string_view source, std::string_view target) {
  const std::size_t colon = source.find(':');
  const auto from = namespaces_.find(source.substr(0, colon));
  const Namespace* to = find(target);
  if (colon == std::string_view::npos || from == namespaces_.end() || to == nullptr) {
    throw_malformed_catalog("mapping", source);
  }
  from->second.rules.push_back({std::string{source.substr(colon + 1)}, to});
  from->second.mapped = true;
}

const Namespace* Schema::find(std::string_view name) const {
  const auto entry = namespaces_.find(name);
  return entry != namespaces_.end() ? &entry->second : nullptr;
}

const Namespace& Schema::at(std::string_view name) const {
  if (const Namespace* known = find(name)) return *known;
  throw Error{Errc::name_space, "there is no namespace \"" + excerpt(name) + '"'};
}

std::string valid_namespace(std::string_view name) {
  const auto is_name_char = [](char c) {
    return is_letter(c) || is_digit(c) || c == '-' || c == '_';
  };
  if (name.empty() || name.size() > limits::max_namespace_length ||
      !(is_letter(name[0]) || name[0] == '%') ||
      !std::all_of(name.begin() + 1, name.end(), is_name_char)) {
    throw Error{Errc::name_space,
                '"' + excerpt(name) +
                    "\" cannot name a namespace: start with a letter or %, go on with letters, "
                    "digits, - and _, and keep within the limit of 255 characters"};
  }
  return to_upper(name);
}

std::string valid_pattern(std::string_view pattern) {
  if (pattern.starts_with('^')) pattern.remove_prefix(1);
  if (!pattern.ends_with('*')) return global(pattern).variable();
  // A prefix is valid if some name starts with it.
  const std::string prefix{pattern.substr(0, pattern.size() - 1)};
  return global(prefix + 'x').variable().substr(0, prefix.size()) + '*';
}

void initialize_catalog(storage::Transaction& transaction) {
  transaction.reset_table(1);
  transaction.put(storage::catalog_table, storage::generation_key, "1");
  transaction.put(storage::catalog_table,
                  std::string{storage::namespace_prefix}.append(first_namespace), "1");
}

}  // namespace caret::detail
