// Reads KIDS distributions, the files in which VistA's patches are sent:
//
//   any text, such as a mail header
//   **KIDS**:ZZP*1.0*1^
//
//   **INSTALL NAME**      starts each build
//   ZZP*1.0*1
//   "BLD",7,0)            a node, which becomes ^KIDS("ZZP*1.0*1","BLD",7,0)
//   its value
//   **END**
//   **END**
//
// A PackMan mail message has the lines "$KID name" and "$END KID name" around a build instead. A
// global distribution has one more section after its first **END**, with a **GLOBAL** line and a
// reference before the nodes of each global.
#include "base/ascii.hpp"
#include "formats/read/line_kinds.hpp"
#include "formats/read/relative_pairs.hpp"

namespace caret::formats {
namespace {

constexpr std::string_view build_mark = "**INSTALL NAME**";
constexpr std::string_view kids_end_mark = "**END**";

bool is_heading(std::string_view line) {
  return line.starts_with("**KIDS**") || contains(line, "$KID");
}

class KidsReader {
 public:
  KidsReader(Input& input, const Sink& sink) : input_{input}, pairs_{input, sink, kids_end_mark} {}

  void read() {
    if (!find_build(/*is_first=*/true))
      input_.fail({}, "not a KIDS distribution: it has no **INSTALL NAME** line");
    do {
      read_section();
      if (has_globals_) {
        pairs_.require_next();
        read_section();
      }
    } while (find_build(/*is_first=*/false));
  }

 private:
  // Advances to the first build of the next distribution. Returns false if there is none. A later
  // build needs a heading, because one without it is left from an older file.
  bool find_build(bool is_first) {
    has_globals_ = false;
    std::optional<FilePosition> first_skipped;
    bool skipped_nodes = false;
    bool found = false;
    for (bool after_heading = false; !found && pairs_.next();) {
      const std::string_view line = pairs_.line();
      found = line == build_mark && (is_first || after_heading);
      after_heading = is_heading(line);
      has_globals_ = has_globals_ || line.starts_with("**KIDS**GLOBALS:");
      skipped_nodes = skipped_nodes || is_assignment(line) || (!found && line == build_mark);
      if (!first_skipped && line != kids_end_mark && !line.starts_with("```"))
        first_skipped = pairs_.position();
    }
    // Mail text before a distribution is normal.
    if (first_skipped && !is_first && (!found || skipped_nodes))
      input_.notice_leftover(*first_skipped);
    return found;
  }

  // Reads from the current line to the next end mark.
  void read_section() {
    for (; pairs_.line() != kids_end_mark && !pairs_.line().starts_with("$END KID");
         pairs_.require_next()) {
      if (pairs_.line() == build_mark) {
        pairs_.require_next();
        root_ = build_ = global("KIDS")(pairs_.line());
      } else if (pairs_.line() == "**GLOBAL**") {
        pairs_.require_next();
        start_global(pairs_.reference());
      } else if (pairs_.line() == "**CONTINUE**") {
        input_.fail(pairs_.position(),
                    "the distribution continues in another file, which is not supported");
      } else {
        pairs_.emit(pairs_.under(root_, pairs_.line()));
      }
    }
  }

  // The global stays inside its build, because loading a patch must not install it.
  void start_global(const Ref& installed) try {
    root_ = build_("GLOBAL", '^' + installed.variable());
    for (const Subscript& subscript : installed.subscripts()) root_.append(subscript);
  } catch (const Error& error) {
    input_.fail(pairs_.position(), error.cause());
  }

  Input& input_;
  RelativePairs pairs_;
  Ref build_;
  Ref root_;  // The node that the subscripts in the file are relative to.
  bool has_globals_ = false;
};

}  // namespace

bool is_kids(std::string_view start) {
  bool after_heading = false;
  for (const char end = line_end_of(start); !start.empty();) {
    const std::string_view line = take_line(start, end);
    if (after_heading && line == build_mark) return true;
    if (!line.empty()) after_heading = is_heading(line);
  }
  return false;
}

void read_kids(Input& input, const Sink& sink) { KidsReader{input, sink}.read(); }

}  // namespace caret::formats
