#pragma once

#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <caret/ref.hpp>
#include <string_view>

#include "keys/codec.hpp"

namespace caret::detail {

/// Gives the library access to the private members of Ref and Subscript, which befriend it.
struct RefAccess {
  /// Makes `ref` an unsubscripted variable. The name must be valid.
  static void reset(Ref& ref, Kind kind, std::string_view name);
  /// Replaces the key of `ref`, keeping its kind and environment.
  static void rekey(Ref& ref, std::string_view key);
  /// Sets a default-constructed `ref` to `key`, a node of the same variable as `near`, without an
  /// environment. If `key` is below the parent of `near`, only the subscripts after that parent are
  /// scanned.
  static void assign_near(Ref& ref, const Ref& near, std::string_view key) {
    ref.kind_ = near.kind_;
    const std::size_t parent = near.parent_size_;
    if (near.depth_ == 0 || near.first_empty_ != 0 || key.size() <= parent ||
        !has_prefix(key, parent_key(near))) {
      rekey(ref, key);
      return;
    }
    assign(ref.key_, key);
    ref.depth_ = static_cast<std::uint8_t>(near.depth_ - 1);
    record_subscripts(ref, key, parent);
  }
  /// Calls record_subscript() for each subscript of `key` from offset `start` on. `key` must equal
  /// the key of `ref`.
  static void record_subscripts(Ref& ref, std::string_view key, std::size_t start) {
    for (; start < key.size(); start += keys::measure(key.substr(start)))
      record_subscript(ref, start);
  }
  /// Updates the depth and the other cached fields of `ref` for the subscript that has just been
  /// appended to its key at offset `start`.
  static void record_subscript(Ref& ref, std::size_t start) {
    if (ref.depth_ == limits::max_subscripts) throw_too_many_subscripts(ref, start);
    ++ref.depth_;
    ref.parent_size_ = start;
    if (keys::is_empty({&ref.key_[start], 1}) && ref.first_empty_ == 0)
      ref.first_empty_ = ref.depth_;
  }
  /// Removes the subscript at offset `start` from the key again, and throws Errc::syntax.
  [[noreturn]] static void throw_too_many_subscripts(Ref& ref, std::size_t start);
  /// Appends any number of encoded subscripts.
  static void append_encoded(Ref& ref, std::string_view subscripts);

  /// An inline `to = from`, because nearly every call copies a Ref to the naked indicator.
  [[gnu::always_inline]] static void copy(Ref& to, const Ref& from) {
    assign(to.key_, from.key());
    if (to.environment_ != from.environment_) to.environment_ = from.environment_;
    to.parent_size_ = from.parent_size_;
    to.depth_ = from.depth_;
    to.first_empty_ = from.first_empty_;
    to.kind_ = from.kind_;
  }

  static void set_key(Subscript& subscript, std::string_view encoded) {
    assign(subscript.key_, encoded);
  }
  /// Returns the parent's key. `ref` must have at least one subscript.
  static std::string_view parent_key(const Ref& ref) noexcept {
    return {ref.key_.data(), ref.parent_size_};
  }
  /// Returns the level of the first empty subscript, or 0 if there is none.
  static int first_empty(const Ref& ref) noexcept { return ref.first_empty_; }
  static const Environment* environment(const Ref& ref) noexcept { return ref.environment_.get(); }
};

/// Throws an Error whose message is "reference: cause".
[[noreturn]] void fail(Errc code, const Ref& ref, std::string_view cause);

}  // namespace caret::detail
