#pragma once

#include <caret/context.hpp>
#include <caret/m_tools.hpp>
#include <caret/text.hpp>
#include <cstdint>
#include <unordered_map>

#include "base/scope_exit.hpp"
#include "m/interrupt.hpp"
#include "m/read/parser.hpp"
#include "m/routines/routines.hpp"
#include "m/run/entry_ref.hpp"
#include "m/run/lvalue.hpp"
#include "m/run/trap.hpp"

namespace caret::m {

class Arguments;

/// How deep DO, $$ and XECUTE may nest.
inline constexpr std::size_t max_calls = 10'000;

/// One level of M's call stack.
struct Frame {
  /// The outermost frame is `host` if a program has called it and will take a value.
  enum class Kind : std::uint8_t { base, host, call, extrinsic, xecute, block };

  explicit Frame(const Code* entry = nullptr) : code{entry}, label_scope{entry} {}

  Kind kind = Kind::base;
  const Code* code = nullptr;
  /// Where labels are looked up: `code`, or in an XECUTE the code that ran it.
  const Code* label_scope = nullptr;
  Procedure* procedure = nullptr;
  int level = 0;                      ///< The number of dots on the lines that this frame runs.
  int indirections = 0;               ///< The current nesting depth of indirection.
  std::size_t caller_offset = 0;      ///< The source offset of the call in the caller's code.
  std::size_t saved_locals_mark = 0;  ///< The argument for SavedLocals::restore() on return.
  std::size_t estack_base = 0;        ///< The stack level at which $ESTACK is 0.
  std::optional<bool> saved_test;     ///< The $TEST to restore on return, if any.
  Value saved_namespace;              ///< The namespace to restore on return, if not empty.
  std::shared_ptr<const Code> owned;  ///< Keeps the code of an XECUTE or a trap alive.
  std::unique_ptr<Trap> saved_trap;   ///< The trap to restore on return, if any.
};

/// Holds the state of an M process and executes parsed code.
class Machine {
 public:
  /// The arguments of a call. An omitted one is null.
  using Actuals = boost::container::small_vector<std::shared_ptr<Tree>, 4>;

  Machine(Context& m, Device& io, const RoutinePaths& paths, Symbols& variables);
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;

  Context& context;
  Device& device;
  Symbols& symbols;
  Routines routines;
  std::vector<Frame> frames = std::vector<Frame>(1);
  bool test = true;           ///< $TEST.
  bool input_ended = false;   ///< $ZEOF.
  bool branch_taken = false;  ///< The result of the last top-level Op::branch.
  Value terminator;           ///< $KEY.
  Value command_line;         ///< $ZCMDLINE.
  Value zerror;
  Value zstatus;
  Trap trap;
  ErrorState error;
  int outer_transactions = 0;      ///< The transaction levels that belong to the calling program.
  std::optional<int> exit_status;  ///< Set if the last run ended with HALT or ZHALT.

  /// $STACK.
  [[nodiscard]] std::size_t level() const { return frames.size() - 1; }
  /// $QUIT.
  [[nodiscard]] bool gives_value() const {
    return frames.back().kind == Frame::Kind::extrinsic || frames.back().kind == Frame::Kind::host;
  }

  // Starting and ending a run, in outermost.cpp.

  /// Calls `run`, which may use the functions below. Returns false if an error ended it, which is
  /// then in `error.failure`. Either way, only the outermost frame is left.
  template <class Run>
  [[nodiscard]] bool run_outermost(Run run);
  /// Throws Errc::command if M code is running, as it is during a callback.
  void require_idle() const;
  void run(const Code& entry);
  /// Runs a label in the outermost frame, and returns its value if it gives one.
  std::optional<Value> run(const EntryRef& entry_ref, Actuals actuals, Frame::Kind kind);
  /// Undoes the NEWs of the outermost frame.
  void leave_outermost();
  /// Rolls back the transactions that do not belong to the calling program.
  void roll_back();

  // Commands, in control.cpp.

  /// Records the source offset to report if an error occurs. `nowhere` keeps the previous offset.
  void set_offset(std::size_t offset) { offset_ = offset == nowhere ? offset_ : offset; }

  // Calls, in calls.cpp and entry_refs.cpp.

  EntryRef evaluate_entry_ref(const Expression& entry_ref);
  /// Implements $TEXT.
  [[nodiscard]] Value text_of(const Expression& entry_ref);
  [[nodiscard]] SourceLocation location(std::size_t frame) const;

  // Errors, in errors.cpp and traps.cpp.

  [[nodiscard]] std::string place() const;
  [[nodiscard]] StackLevel stack_level(std::size_t frame) const;
  void set_ecode(std::string_view codes);
  void set_etrap(const Value& code);
  void set_ztrap(const Value& text);

  // Expressions, in expressions.cpp.

  [[nodiscard, gnu::always_inline]] Value value(const Expression& expression) {
    if (const Value* ready = peek_value(expression)) return *ready;
    return evaluate(expression);
  }
  /// Passes the expression's value to `callback` without copying it. The callback must not modify
  /// any variable.
  template <class Callback>
  [[gnu::always_inline]] auto with_value(const Expression& expression, Callback callback) {
    const Value* ready = peek_value(expression);
    return ready != nullptr ? callback(*ready) : callback(evaluate(expression));
  }

  // Variables, in variables.cpp.

  [[nodiscard]] Lvalue resolve(const Expression& variable) {
    Lvalue found;
    resolve_into(variable, found);
    return found;
  }
  void expand_naked(Lvalue& lvalue) const {
    if (!lvalue.is_local() && lvalue.ref.kind() == Kind::naked)
      lvalue.ref = context.expand(lvalue.ref);
  }
  [[nodiscard]] std::optional<Value> get(const Lvalue& lvalue);
  [[nodiscard]] Value value(const Lvalue& lvalue);
  void set(const Lvalue& lvalue, Value value);
  void kill(const Lvalue& lvalue, bool descendants);
  /// Formats a global reference and caches the Ref with its text, so that indirection through the
  /// result needs no parsing.
  [[nodiscard]] const Value& name_of(const Ref& global);

 private:
  /// Says how execution continues after a step.
  enum class Flow : std::uint8_t {
    next,
    skip,
    continue_loop,
    break_loop,
    quit,
    return_call,
    go_to
  };
  using Steps = std::vector<Step>;
  /// Where a ZGOTO is going. Without an address, the frame at `level` quits.
  struct Zgoto {
    std::size_t level = 0;
    LineAddress address{};
  };

  // outermost.cpp
  void begin_run();
  void end_run() noexcept;
  void record_out_of_memory();
  [[noreturn]] void halt(int status);

  // control.cpp
  Flow run(const Steps& steps, std::size_t next, std::size_t begin, std::size_t end);
  Flow run_control_step(const Steps& steps, std::size_t index);
  Flow run_for(const Steps& steps, std::size_t index);
  Flow run_for_range(const Steps& steps, std::size_t index, const Lvalue& variable,
                     const Expression& range);
  Flow run_while(const Steps& steps, std::size_t index);
  Flow quit(const Step& step);
  Flow run_indirect(const Step& step);

  // entry_refs.cpp
  [[nodiscard]] std::optional<LineAddress> look_up(const EntryRef& entry_ref);
  LineAddress address_of(const EntryRef& entry_ref);
  void cache_address(const Expression& entry_ref, LineAddress address) const;

  // calls.cpp
  Value call(const Expression& call, Frame::Kind kind);
  static void check_call(LineAddress address, std::size_t arguments);
  Actuals actuals_of(const Expression& group);
  void enter(LineAddress address, Actuals* actuals);
  Flow go_to(const Expression& entry_ref);
  Flow jump_to(LineAddress address);
  std::size_t follow_goto();
  Flow run_block(const Steps& steps, std::size_t index);
  void xecute(const Expression& text);
  void push(Frame::Kind kind);
  Flow run_frame(std::size_t step);
  Flow run_from(std::size_t step);
  void require_result() const;
  void restore(Frame& frame);
  void pop();

  // errors.cpp
  void record_error(const Error& cause);
  void record_level(bool in_backtrace);
  [[noreturn]] void raise_again(const Value& text) const;
  [[noreturn]] void ztrap(const Value& text) const;

  // traps.cpp
  /// Returns `run()`, or nullopt if an error or a ZGOTO ended it. The frames that it pushed are
  /// then popped.
  template <class Run>
  std::optional<Flow> attempt(Run run);
  void unwind_to(std::size_t target);
  void save_trap();
  void new_trap(bool is_ztrap);
  Flow recover();
  bool can_handle(const Value& running);
  Flow run_trap(Value& running);
  Flow run_trap_code(const Value& text);
  Flow run_try(const Steps& steps, std::size_t index);
  void zgoto(const Step& step);
  Flow finish_zgoto();

  // indirection.cpp
  /// Parses indirect text and keeps the result alive. It counts one level of indirection for its
  /// lifetime.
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
  std::shared_ptr<const Code> parse_cached(char kind, std::string_view text, Parse parse);
  std::shared_ptr<const Code> parse_xecute_cached(std::string_view text);
  std::shared_ptr<const Code> parse_trap_cached(std::string_view text);
  bool resolve_plain(std::string_view text, Lvalue& lvalue);
  void resolve_text(std::string_view text, Lvalue& lvalue);
  Value value_of_text(std::string_view text);

  // expressions.cpp
  /// Returns the value of a literal or of a defined, unsubscripted local. Otherwise returns null.
  [[gnu::always_inline]] static const Value* peek_value(const Expression& expression) {
    if (expression.form == Form::literal) return &expression.value;
    const Tree* tree = expression.is_plain_local() ? expression.symbol->tree.get() : nullptr;
    return tree != nullptr && tree->value ? &*tree->value : nullptr;
  }
  Value evaluate(const Expression& expression);
  Value read_node(const Expression& variable);
  Value evaluate_chain(const Expression& chain);
  Number binary(const Expression& binary);
  bool is_true(const Expression& condition);
  bool matches_pattern(const Value& subject, const Expression& pattern);

  // variables.cpp
  void resolve_into(const Expression& variable, Lvalue& lvalue);
  void merge(const Step& step);
  std::vector<Symbol*> excluded_locals(const Step& step);
  void kill_except(const Step& step);

  // commands.cpp
  void run_command(const Step& step);
  void assign(const Step& step);
  void append(const Step& step);
  void assign_node(const Expression& target, const Expression& source);
  void assign_several(const Step& step);
  void assign_part(const Expression& target, Lvalue& lvalue, const Arguments& arguments,
                   const Value& value);
  void run_new(const Expression& name);
  void lock(const Step& step);
  void zlink(const Step& step);
  Timeout timeout_of(const Expression& seconds);

  // io.cpp
  void write_format(const Step& step);
  void read(const Step& step);
  void use(const Step& step);
  void help();

  // zwrite.cpp
  void descend(const Actuals& actuals);
  void zwrite(const Step& step);
  void zwrite_pattern(const Step& step);
  void zshow(const Step& step);

  std::vector<LockRequest> spare_lock_requests_;  // Reused, so that LOCK does not allocate.
  Interrupt interrupt_;
  bool is_running_ = false;
  std::vector<char> emergency_memory_;  // Freed on std::bad_alloc, to make room for the report.
  std::optional<Zgoto> zgoto_;
  std::string first_error_;  // The $ZERROR that $ETRAP is handling.
  SavedLocals saved_locals_;
  std::size_t offset_ = 0;
  LineAddress destination_;      // The target of Flow::go_to.
  std::optional<Value> result_;  // The value of Flow::quit or Flow::return_call.
  std::unordered_map<std::string, std::shared_ptr<const Code>> parse_cache_;
  Ref cached_ref_;  // The last argument of name_of(). cached_name_ is its text.
  Value cached_name_;
};

template <class Run>
std::optional<Machine::Flow> Machine::attempt(Run run) {
  const std::size_t own_level = level();
  try {
    return run();
  } catch (const Error& cause) {
    record_error(cause);
  } catch (const Unwinding&) {  // NOLINT(bugprone-empty-catch): it has been recorded.
  }
  unwind_to(own_level);
  return std::nullopt;
}

template <class Run>
bool Machine::run_outermost(Run run) {
  begin_run();
  const ScopeExit end{[this] { end_run(); }};
  try {
    return attempt([&] {
             run();
             return Flow::quit;
           })
        .has_value();
  } catch (const Halted&) {
    return true;
  } catch (const std::bad_alloc&) {
    record_out_of_memory();
    return false;
  }
}

}  // namespace caret::m
