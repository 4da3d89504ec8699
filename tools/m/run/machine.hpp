#pragma once

#include <caret/context.hpp>
#include <caret/text.hpp>
#include <cstdint>
#include <unordered_map>

#include "m/device.hpp"
#include "m/failure.hpp"
#include "m/interrupt.hpp"
#include "m/read/parser.hpp"
#include "m/run/place.hpp"
#include "m/run/routines.hpp"

namespace caret::m {

class Arguments;

/// How deep DO, $$ and XECUTE may nest.
inline constexpr std::size_t max_calls = 10'000;

/// HALT was run.
class Halted : public std::exception {};

struct Frame {
  enum class Kind : std::uint8_t { base, call, extrinsic, xecute, block };

  explicit Frame(const Code* entry = nullptr) : code{entry}, home{entry} {}

  Kind kind = Kind::base;
  const Code* code = nullptr;
  const Code* home = nullptr;  ///< Where labels are: `code`, or what ran the XECUTE.
  Procedure* procedure = nullptr;
  int level = 0;  ///< Of dots.
  int indirections = 0;
  std::size_t caller_offset = 0;
  std::size_t shadows = 0;
  std::size_t estack_base = 0;
  std::optional<bool> test;  ///< To restore, as is the next.
  Value name_space;
  std::shared_ptr<const Code> owned;
};

/// The state of an M process, and the running of parsed code. A failure leaves the frames as they
/// were, for site() to tell of, until unwind().
class Machine {
 public:
  /// Without an `interrupt`, nothing can stop it.
  Machine(Context& m, Device& io, Library library, const Interrupt* interrupt);

  Context& context;
  Device& device;
  Symbols symbols;
  Routines routines;
  std::vector<Frame> frames{Frame{}};
  bool test = true;
  bool input_ended = false;
  bool branch_taken = false;  ///< By the last Op::branch.

  // Commands, in control.cpp.

  void run(const Code& entry);
  /// Notes what a failure from now on is to point at.
  void at(std::size_t offset) { offset_ = offset == nowhere ? offset_ : offset; }

  // Calls, in calls.cpp and entries.cpp.

  /// Runs a label as the outermost code. `entry` has no indirection.
  void run(const Expression& entry, const std::vector<std::string>& arguments);
  [[nodiscard]] Value text_of(const Expression& entry);
  [[nodiscard]] Site site(std::size_t frame) const;
  void unwind();

  // Expressions, in expressions.cpp.

  [[nodiscard, gnu::always_inline]] Value value(const Expression& expression) {
    if (const Value* ready = at_hand(expression)) return *ready;
    return evaluate(expression);
  }
  /// Gives `use` the same without a copy. It must change no variable.
  template <class Use>
  [[gnu::always_inline]] auto with(const Expression& expression, Use use) {
    const Value* ready = at_hand(expression);
    return ready != nullptr ? use(*ready) : use(evaluate(expression));
  }

  // Variables, in variables.cpp.

  [[nodiscard]] Place place(const Expression& variable) {
    Place found;
    resolve(variable, found);
    return found;
  }
  void complete(Place& place) const {
    if (!place.is_local() && place.ref.kind() == Kind::naked) place.ref = context.expand(place.ref);
  }
  [[nodiscard]] std::optional<Value> get(const Place& place);
  [[nodiscard]] Value value(const Place& place);
  void set(const Place& place, Value value);
  void kill(const Place& place, bool descendants);
  /// A global's text. Indirection through that is then quick.
  [[nodiscard]] const Value& name_of(const Ref& global);

 private:
  enum class Flow : std::uint8_t { next, skip, again, leave, quit, finish, go };
  using Steps = std::vector<Step>;
  /// label+offset^routine, evaluated.
  struct Entry {
    std::string label;
    std::optional<int> offset;
    std::string routine;

    [[nodiscard]] std::string str() const {
      return label + (offset ? "+" + std::to_string(*offset) : "") +
             (routine.empty() ? "" : "^" + routine);
    }
    [[nodiscard]] bool names_descend() const {
      return routine == "DESCEND" && !offset && (label.empty() || label == routine);
    }
  };

  using Actuals = boost::container::small_vector<std::shared_ptr<Tree>, 4>;

  // control.cpp
  Flow run(const Steps& steps, std::size_t next, std::size_t begin, std::size_t end);
  Flow transfer(const Steps& steps, std::size_t index);
  Flow loop(const Steps& steps, std::size_t index);
  Flow count(const Steps& steps, std::size_t index, const Place& variable, const Expression& range);
  Flow repeat(const Steps& steps, std::size_t index);
  Flow quit(const Step& step);
  Flow run_indirect(const Step& step);

  // entries.cpp
  Entry evaluate_entry(const Expression& entry);
  [[nodiscard]] std::optional<Address> look_up(const Entry& entry);
  Address address_of(const Entry& entry);
  void remember(const Expression& entry, Address address) const;

  // calls.cpp
  Value call(const Expression& call, Frame::Kind kind);
  static void check_call(Address address, std::size_t arguments);
  Actuals actuals_of(const Expression& group);
  void enter(Address address, Actuals* actuals);
  Flow go(const Expression& entry);
  Flow run_block(const Steps& steps, std::size_t index);
  void xecute(const Expression& text);
  void push(Frame::Kind kind);
  Flow run_frame(std::size_t step);
  void pop();

  // indirection.cpp
  /// Counts a level of indirection while it lives, and keeps what the text was parsed to.
  class Indirection {
   public:
    Indirection(Machine& machine, Part part, std::string_view text);
    Indirection(Machine& machine, Verb verb, std::string_view text);
    Indirection(const Indirection&) = delete;
    Indirection& operator=(const Indirection&) = delete;
    ~Indirection() { --machine_.frames[frame_].indirections; }

    [[nodiscard]] const Steps& steps() const { return code_->steps; }
    [[nodiscard]] const Expression& part() const { return steps().front().operands.front(); }

   private:
    template <class Parse>
    void start(char kind, std::string_view text, Parse parse);

    Machine& machine_;
    std::size_t frame_ = machine_.frames.size() - 1;
    std::shared_ptr<const Code> code_;
  };
  template <class Parse>
  std::shared_ptr<const Code> parsed(char kind, std::string_view text, Parse parse);
  std::shared_ptr<const Code> parsed_xecute(std::string_view text);
  bool resolve_plain(std::string_view text, Place& place);
  void resolve_text(std::string_view text, Place& place);
  Value value_of_text(std::string_view text);
  static void check_stack();

  // expressions.cpp
  [[gnu::always_inline]] static const Value* at_hand(const Expression& expression) {
    if (expression.form == Form::literal) return &expression.value;
    const Tree* tree = expression.is_plain_local() ? expression.symbol->tree.get() : nullptr;
    return tree != nullptr && tree->value ? &*tree->value : nullptr;
  }
  Value evaluate(const Expression& expression);
  Value read_node(const Expression& variable);
  Value chain(const Expression& chain);
  Number binary(const Expression& binary);
  bool holds(const Expression& condition);
  bool matches_pattern(const Value& subject, const Expression& pattern);

  // variables.cpp
  void resolve(const Expression& variable, Place& place);
  void merge(const Step& step);
  std::vector<Symbol*> whole_locals(const Step& step);
  void kill_except(const Step& step);

  // commands.cpp
  void perform(const Step& step);
  void assign(const Step& step);
  void append(const Step& step);
  void assign_node(const Expression& target, const Expression& source);
  void assign_several(const Step& step);
  void assign_part(const Expression& target, Place& place, const Arguments& arguments,
                   const Value& value);
  void hide(const Expression& name);
  void lock(const Step& step);
  Timeout timeout_of(const Expression& seconds);

  // io.cpp
  void lay_out(const Step& step);
  void read(const Step& step);
  void use(const Step& step);
  void help();

  // listing.cpp
  void descend(const Value& root);
  void zwrite(const Step& step);
  void zwrite_spans(const Step& step);

  const Interrupt* given_interrupt_;
  std::vector<LockRequest> spare_lock_requests_;  // So that LOCK allocates nothing.
  const Interrupt& interrupt_;
  Shadows shadows_;
  std::size_t offset_ = 0;
  Address destination_;          // Of Flow::go.
  std::optional<Value> result_;  // Of Flow::quit and Flow::finish.
  std::unordered_map<std::string, std::shared_ptr<const Code>> parsed_;
  Ref named_;  // By name_of(), as name_.
  Value name_;
};

}  // namespace caret::m
