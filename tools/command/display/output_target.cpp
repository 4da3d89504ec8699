#include "command/display/output_target.hpp"

#include <sys/stat.h>

#include <caret/formats.hpp>

#include "command/display/show.hpp"
#include "command/sources/location.hpp"

namespace caret::cli {
namespace {

/// Passes a Writer's output to a terminal. It buffers whole lines, so that they can be escaped and
/// coloured.
class TerminalBuffer : public std::streambuf {
 public:
  TerminalBuffer(Output& out, OutputTarget::Text text) : out_{&out}, text_{text} {}

 private:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override {
    std::string_view text{bytes, static_cast<std::size_t>(count)};
    for (std::size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
      line_ += text.substr(0, end + 1);
      text.remove_prefix(end + 1);
      sync();
    }
    line_ += text;
    return count;
  }

  int_type overflow(int_type c) override {
    const char byte = traits_type::to_char_type(c);
    if (c != traits_type::eof()) xsputn(&byte, 1);
    return traits_type::not_eof(c);
  }

  int sync() override {
    // Drop the CR from a CSV line ending, which would otherwise be shown escaped.
    if (text_ == OutputTarget::Text::csv && line_.ends_with("\r\n"))
      line_.erase(line_.size() - 2, 1);
    if (text_ == OutputTarget::Text::zwr && line_.starts_with('^')) {
      write_zwr(*out_, line_);
    } else {
      out_->data(line_);
    }
    line_.clear();
    return 0;
  }

  Output* out_;
  OutputTarget::Text text_;
  std::string line_;
};

bool is_standard_output(const std::string& path) {
  struct stat named {};
  struct stat standard {};
  return stat(path.c_str(), &named) == 0 && fstat(STDOUT_FILENO, &standard) == 0 &&
         named.st_dev == standard.st_dev && named.st_ino == standard.st_ino;
}

void reject_database_path(const std::string& path, const std::string& description) {
  if (is_server_url(path) || belongs_to_database(path)) {
    throw Error{Errc::exists, display_location(path) + " belongs to a database: " + description +
                                  " will not replace it"};
  }
}

}  // namespace

Parameter output_option() {
  return {"-o, --output FILE", "Write to a file, which appears only once it is complete"};
}

void warn_of_file_name(const std::string& file, const std::string& fact,
                       const std::string& advice) {
  print_error("warning: " + display_location(file) + " is " + fact +
              ", despite its name: " + advice);
}

OutputTarget::OutputTarget(const Arguments& arguments, Output& out, const std::string& description)
    : out_{&out},
      file_{arguments.text("-o", "-")},
      is_file_{file_ != "-" && !is_standard_output(file_)} {
  if (is_file_) {
    reject_database_path(file_, description);
  } else if (const std::string input = arguments.text("DB"); is_standard_output(input)) {
    reject_database_path(input, description);
  }
}

void OutputTarget::check_can_replace(InputDatabase& input,
                                     const std::vector<Pattern>& patterns) const {
  if (is_file_) check_export_target(input.context(), file_, patterns);
}

std::unique_ptr<std::streambuf> OutputTarget::terminal_buffer(Text text) const {
  return std::make_unique<TerminalBuffer>(*out_, text);
}

}  // namespace caret::cli
