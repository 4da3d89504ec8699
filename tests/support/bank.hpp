// Accounts whose total no transfer changes, so that half a transaction shows.
#pragma once

#include <random>

#include "support/support.hpp"

namespace caret::test::bank {

inline constexpr int accounts = 16;

inline Ref account(int number) { return global("account")(number); }

inline void open_accounts(Context& m) {
  m.transaction([&] {
    for (int number = 0; number < accounts; ++number) m.set(account(number), 0);
  });
}

/// For use in a transaction.
inline void transfer(Context& m, std::minstd_rand& random) {
  const int amount = std::uniform_int_distribution{1, 1000}(random);
  for (const int change : {amount, -amount}) {
    const Ref one = account(std::uniform_int_distribution{0, accounts - 1}(random));
    m.set(one, m.get<int>(one).value() + change);
  }
}

/// Adds them up in both ways that promise one moment: a range, and single reads in a Snapshot.
inline bool balanced(Context& m) {
  Number walked;
  for (const Node& node : m.descend(global("account")))
    walked = walked + Number::parse(node.value());
  const Snapshot snapshot{m};
  int read = 0;
  for (int number = 0; number < accounts; ++number) read += m.get<int>(account(number)).value();
  return walked == 0 && read == 0;
}

}  // namespace caret::test::bank
