// Random operations on every kind of variable, against a std::map in M order.
#include <map>
#include <random>

#include "support/engines.hpp"
#include "support/m_order.hpp"
#include "support/property.hpp"

namespace caret::test {
namespace {

using Path = std::vector<std::string>;
using Tree = std::map<Path, std::string, Collates>;
using Listing = std::vector<std::pair<std::string, std::optional<std::string>>>;

bool is_under(const Path& root, const Path& path) {
  return root.size() <= path.size() && std::equal(root.begin(), root.end(), path.begin());
}

class Simulation {
 public:
  Simulation(std::function<Database()> open, ContextOptions options, bool defer_commits,
             unsigned seed)
      : open_{std::move(open)},
        options_{std::move(options)},
        defer_commits_{defer_commits},
        random_{seed} {
    reopen();
    m_->catalog().create_namespace("OTHER");
    for (const Ref& variable : variables_) m_->kill(variable);
  }

  void run(int steps) {
    for (int step = 0; step < steps; ++step) {
      const std::size_t v = pick(variables_.size());
      const Path path = any_path();
      const std::size_t choice = pick(100);
      if (choice < 45) {
        write(v, path);
      } else if (choice < 92) {
        read(v, path);
      } else if (choice < 99) {
        transact();
      } else if (saved_.empty()) {
        reopen();
      }
    }
    for (std::size_t v = 0; v < variables_.size(); ++v) compare_ranges(v, {});
  }

 private:
  static constexpr std::size_t stored = 3;  // The variables before this one are globals.

  std::size_t pick(std::size_t choices) { return random_() % choices; }
  Direction any_direction() { return pick(2) == 0 ? Direction::forward : Direction::backward; }

  /// Long subscripts put key sizes at and around 511 bytes, and every 503 bytes after that.
  std::string any_subscript() {
    static const Path common{"-1.5", "0", "1", "1.5", "300", "a", {"a\0", 2}, "\xFF"};
    if (pick(4) != 0) return common[pick(common.size())];
    return std::string(499 + pick(10), 'k') + (pick(2) == 0 ? "" : "z");
  }

  Path any_path() {
    Path path(pick(4));
    for (std::string& subscript : path) subscript = any_subscript();
    return path;
  }

  Ref ref(std::size_t v, const Path& path) const {
    Ref node = variables_[v];
    for (const std::string& subscript : path) node.append(subscript);
    return node;
  }

  Tree subtree(std::size_t v, const Path& root) const {
    Tree part;
    for (auto at = trees_[v].lower_bound(root); at != trees_[v].end() && is_under(root, at->first);
         ++at)
      part.insert(*at);
    return part;
  }

  std::optional<std::string> value(std::size_t v, const Path& path) const {
    const auto at = trees_[v].find(path);
    return at == trees_[v].end() ? std::nullopt : std::optional{at->second};
  }

  void reopen() {
    m_.reset();
    m_.emplace(open_(), options_);
    if (defer_commits_) m_->defer_commits();
    for (std::size_t v = stored; v < trees_.size(); ++v) trees_[v].clear();
  }

  void transact() {
    if (saved_.empty() || (saved_.size() < 3 && pick(3) == 0)) {
      m_->tstart();
      saved_.push_back(trees_);
      return;
    }
    if (pick(3) == 0) {
      m_->trollback_one();
      std::copy_n(saved_.back().begin(), stored, trees_.begin());
    } else {
      m_->tcommit();
    }
    saved_.pop_back();
  }

  void write(std::size_t v, const Path& path) {
    const std::size_t choice = pick(20);
    if (choice < 14) {
      const std::string text =
          pick(10) == 0 ? std::string(pick(2) * 5000, 'v') : std::to_string(pick(100));
      m_->set(ref(v, path), trees_[v][path] = text);
    } else if (choice < 15 && (!path.empty() || pick(4) == 0)) {
      m_->kill(ref(v, path));
      std::erase_if(trees_[v], [&](const auto& node) { return is_under(path, node.first); });
    } else if (choice < 17) {
      m_->zkill(ref(v, path));
      trees_[v].erase(path);
    } else if (choice < 18) {
      trees_[v][path] = std::to_string(std::strtol(trees_[v][path].c_str(), nullptr, 10) + 2);
      RC_ASSERT(m_->increment(ref(v, path), 2).str() == trees_[v][path]);
    } else {
      merge(v, path, pick(variables_.size()), any_path());
    }
  }

  void merge(std::size_t to, const Path& target, std::size_t from, const Path& source) {
    Tree copies;
    std::optional<Errc> expected;
    for (const auto& [path, text] : subtree(from, source)) {
      Path moved = target;
      moved.insert(moved.end(), path.begin() + std::ssize(source), path.end());
      if (variables_[to].kind() != Kind::local && key_size(ref(to, moved)) > 2048)
        expected = Errc::subscript;
      copies[moved] = text;
    }
    if (copies.size() > 30) return;
    if (!copies.empty() && to == from && target != source &&
        (is_under(target, source) || is_under(source, target))) {
      expected = Errc::command;
    }
    RC_ASSERT(error_of([&] { m_->merge(ref(to, target), ref(from, source)); }) == expected);
    if (expected) return;
    for (const auto& [path, text] : copies) trees_[to][path] = text;
  }

  static std::size_t key_size(const Ref& node) { return node.key().size(); }

  void read(std::size_t v, Path path) {
    const Tree below = subtree(v, path);
    const bool valued = below.contains(path);
    RC_ASSERT(m_->get(ref(v, path)) == value(v, path));
    RC_ASSERT(static_cast<int>(m_->data(ref(v, path))) ==
              (valued ? 1 : 0) + (below.size() > (valued ? 1U : 0U) ? 10 : 0));
    if (pick(4) == 0) compare_ranges(v, path);
    if (pick(4) == 0) path.emplace_back();
    // Consecutive steps, as in a loop, exercise the cursor's fast paths.
    const Direction direction = any_direction();
    for (Path at = path; !at.empty() && compare_order(v, at, direction) && pick(5) != 0;) continue;
    while (compare_query(v, path, direction) && pick(5) != 0) continue;
  }

  /// These two advance `path`, and return whether there was a next node.
  bool compare_order(std::size_t v, Path& path, Direction direction) {
    const Path parent{path.begin(), path.end() - 1};
    std::optional<std::string> expected;
    for (const auto& node : subtree(v, parent)) {
      if (node.first == parent) continue;
      const std::string& sibling = node.first[parent.size()];
      if (direction == Direction::forward
              ? !expected && Collates{}(path.back(), sibling)
              : path.back().empty() || Collates{}(sibling, path.back())) {
        expected = sibling;
      }
    }
    std::string target = "untouched";
    const auto found = m_->order(ref(v, path), direction, target);
    RC_ASSERT((found ? std::optional{found->str()} : std::nullopt) == expected);
    if (!expected) return false;
    path.back() = *expected;
    RC_ASSERT(target == value(v, path).value_or("untouched"));
    return key_size(ref(v, path)) <= 2048;
  }

  bool compare_query(std::size_t v, Path& path, Direction direction) {
    const Tree& tree = trees_[v];
    auto at = tree.upper_bound(path);
    if (direction == Direction::backward) {
      Path bound = path;
      if (!bound.empty() && bound.back().empty()) bound.back() = "\xFF\xFF";
      at = tree.lower_bound(bound);
      at = at == tree.begin() ? tree.end() : std::prev(at);
    }
    std::string target;
    const auto found = m_->query(ref(v, path), direction, target);
    RC_ASSERT(found.has_value() == (at != tree.end()));
    if (!found) return false;
    path = at->first;
    RC_ASSERT(found->str() == ref(v, path).str());
    RC_ASSERT(target == at->second);
    return true;
  }

  void compare_ranges(std::size_t v, const Path& root) {
    const Direction direction = any_direction();
    const bool forward = direction == Direction::forward;
    const std::string low = pick(3) == 0 ? any_subscript() : "";
    const std::string high = pick(3) == 0 ? any_subscript() : "";
    Bounds bounds{.direction = direction};
    if (!low.empty()) (forward ? bounds.from : bounds.to) = low;
    if (!high.empty()) (forward ? bounds.to : bounds.from) = high;

    Listing nodes;
    Listing children;
    for (const auto& [path, text] : subtree(v, root)) {
      if (path == root) continue;
      const Path child{path.begin(), path.begin() + std::ssize(root) + 1};
      if (Collates{}(child.back(), low) || (!high.empty() && Collates{}(high, child.back())))
        continue;
      nodes.emplace_back(ref(v, path).str(), text);
      if (children.empty() || children.back().first != child.back())
        children.emplace_back(child.back(), value(v, child));
    }
    if (!forward) std::reverse(nodes.begin(), nodes.end());
    if (!forward) std::reverse(children.begin(), children.end());

    Listing seen;
    for (const Node& node : m_->descend(ref(v, root), bounds))
      seen.emplace_back(node.name(), node.value());
    RC_ASSERT(seen == nodes);
    seen.clear();
    for (const Child& child : m_->children(ref(v, root), bounds))
      seen.emplace_back(child.subscript().str(), child.value());
    RC_ASSERT(seen == children);
  }

  std::function<Database()> open_;
  ContextOptions options_;
  bool defer_commits_;
  std::mt19937 random_;
  std::optional<Context> m_;
  const std::vector<Ref> variables_{global("a"), global("ab"), global("a").in("other"), local("a"),
                                    private_global("a")};
  std::vector<Tree> trees_{variables_.size()};
  std::vector<std::vector<Tree>> saved_;  // The state at the start of each open transaction.
};

class Model : public OnEngine {
 protected:
  void simulate(const ContextOptions& options, bool defer_commits = false) {
    for_all(6, [&] {
      const unsigned seed =
          *rc::gen::noShrink(rc::gen::resize(100, rc::gen::arbitrary<unsigned>()));
      Simulation{[this] { return open(); }, options, defer_commits, seed}.run(1000);
    });
  }
};
INSTANTIATE_ON_ENGINES(Model);

TEST_P(Model, AgreesWhenEveryWriteIsDurable) { simulate({}); }

TEST_P(Model, AgreesWhenWritesWaitInABatch) {
  simulate({.deferred = true, .flush_interval = std::chrono::hours{1}});
}

TEST_P(Model, AgreesWhileBatchesAreCommittedBehindIt) {
  simulate({.deferred = true, .flush_interval = std::chrono::milliseconds{1}, .flush_bytes = 8000});
}

TEST_P(Model, AgreesWhenCommitsAreDeferred) {
  simulate({.flush_interval = std::chrono::milliseconds{1}, .flush_bytes = 60'000}, true);
}

}  // namespace
}  // namespace caret::test
