#include "storage/runs/run_reader.hpp"

#include "storage/runs/checksum.hpp"

namespace caret::storage::runs {
namespace {

/// The first or the last key of a run that is not empty.
std::string edge_key(const Run& run, bool first) {
  KeyDecoder key;
  for (const char* at = run.group(first ? 0 : run.groups() - 1); at < run.end();) {
    const PackedNode node = run.node(at);
    key.decode(node);
    if (first) break;
    at = node.end();
  }
  return std::string{key.view()};
}

std::string unreadable(const std::string& what, const std::string& cause) {
  return what + " cannot be read (" + cause + ')';
}

Remedy remedy_for(Table table) {
  return table == history_table ? Remedy::forget_history : Remedy::salvage;
}

}  // namespace

std::optional<Run> RunReader::current_run() const {
  std::optional<Run> run = Run::open(entries_.value());
  if (run && (run->table() != table_ || !is_run_key(entries_.key(), run->low()))) run.reset();
  return run;
}

template <class Seek, class Predicate>
Run RunReader::fetch(std::string_view target, Seek seek, Predicate is_expected) {
  std::string cause;
  try {
    const bool present = seek();
    const std::optional<Run> run = present ? current_run() : std::nullopt;
    if (run && is_expected(*run)) return *run;
    cause = present && !run ? "a data block has a bad checksum or is under the wrong key"
                            : "a data block is missing from the index";
  } catch (const Damage& damage) {
    cause = damage.problem();
  }
  throw_damage(target, cause);
}

Run RunReader::covering(std::string_view key) {
  // An entry's key is the lower bound of its run, so find the last entry at or before `key`.
  assign_run_key(key_, std::min(key, end_of_keys));
  key_.push_back('\0');
  return fetch(
      key, [&] { return entries_.seek_before(detail::view(key_)); },
      [&](const Run& run) { return run.covers(key); });
}

Run RunReader::after(const Run& run) {
  assign_run_key(key_, run.low());
  return fetch(
      run.high(), [&] { return entries_.seek_after(detail::view(key_)); },
      [&](const Run& next) { return next.low() == run.high(); });
}

Run RunReader::before(const Run& run) {
  assign_run_key(key_, run.low());
  return fetch(
      run.low(), [&] { return entries_.seek_before(detail::view(key_)); },
      [&](const Run& previous) { return previous.high() == run.low(); });
}

std::string_view RunReader::long_value(std::string_view key, const PackedNode& node) {
  std::string cause = "a wrong checksum";
  try {
    if (entries_.find(value_key(key))) {
      const std::string_view value = entries_.value();
      const auto expected_sum = detail::load<std::uint64_t>(node.payload.data());
      if (value.size() == node.value_size && checksum(value.data(), value.size()) == expected_sum)
        return value;
    } else {
      cause = "it is missing from the index";
    }
  } catch (const Damage& damage) {
    cause = damage.problem();
  }
  const std::string lost =
      table_ == history_table ? "a part of the history" : "the value of " + describe_node(key);
  throw Damage{database_, unreadable(lost, cause), std::string{key}, std::string{key} + '\0',
               remedy_for(table_)};
}

/// Returns the key nearest to `target` in an intact run that lies entirely after it (if `forward`)
/// or before it. Returns "" if there is none.
std::string RunReader::nearest_intact_key(std::string_view target, bool forward) {
  assign_run_key(key_, target);
  std::string probe{detail::view(key_)};
  const auto step = [&] { return forward ? entries_.next() : entries_.previous(); };
  while (true) {
    try {
      bool more = forward ? entries_.seek(probe) : entries_.seek_before(probe);
      for (; more && !entries_.key().starts_with(max_byte); more = step()) {
        const std::optional<Run> run = current_run();
        if (!run || run->groups() == 0) continue;
        const bool beyond_target = forward ? run->low() >= target : run->high() <= target;
        if (beyond_target) return edge_key(*run, forward);
      }
      break;
    } catch (const Damage& damage) {
      // Retry beyond the damaged range. Stop if that makes no progress, as a corrupt index could
      // otherwise cause an endless loop.
      if (forward ? damage.high() <= probe : damage.low() >= probe) break;
      probe = forward ? damage.high() : damage.low();
    }
  }
  return {};
}

void RunReader::throw_damage(std::string_view target, const std::string& cause) {
  const std::string before = nearest_intact_key(target, /*forward=*/false);
  const std::string after = nearest_intact_key(target, /*forward=*/true);
  std::string lost;
  if (table_ == catalog_table) {
    lost = "the catalog";
  } else if (table_ == history_table) {
    lost = "a part of the history";
  } else {
    lost = describe_nodes_between(before, after);
  }
  throw Damage{database_, unreadable(lost, cause), before.empty() ? before : before + '\0',
               after.empty() ? std::string{end_of_keys} : after, remedy_for(table_)};
}

}  // namespace caret::storage::runs
