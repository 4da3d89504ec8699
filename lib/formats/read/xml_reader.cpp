// Reads the XML export of Caché and IRIS:
//
//   <Export><Global><Node><Sub>^name</Sub><Data>value</Data><Node><Sub>1</Sub>...
#include <exception>
#include <memory>
#include <new>
#include <vector>

#include "base/ascii.hpp"
#include "base/base64.hpp"
#include "formats/bytes/code_page.hpp"
#include "formats/read/expat.hpp"
#include "formats/read/line_parser.hpp"
#include "formats/read/readers.hpp"

namespace caret::formats {
namespace {

constexpr std::size_t max_xml_depth = 1000;
constexpr std::size_t max_xml_markup = std::size_t{16} << 20U;  // The limit for one tag or comment.

// Returns the NAME in <?xml ... encoding="NAME"?>, or an empty string if there is none.
std::string declared_encoding(std::string_view start) {
  start = trim_front(start);
  if (!start.starts_with("<?xml")) return {};
  start = start.substr(0, start.find('>'));
  const std::size_t open = start.find_first_of("\"'", start.find("encoding"));
  if (open == std::string_view::npos) return {};
  return std::string{leading(start.substr(open + 1), [&](char c) { return c != start[open]; })};
}

void make_utf8(Input& input) {
  if (input.marked_unicode()) return;
  const std::string declared = declared_encoding(input.bytes().peek(4096));
  if (declared.empty() || names_utf8(declared)) {
    const std::string& given = input.options().encoding;
    if (!given.empty()) input.decode(given, /*unless_utf8=*/true);
    return;
  }
  try {
    input.decode(declared, /*unless_utf8=*/false);
  } catch (const Error& error) {
    input.fail({1}, "bad XML: " + std::string{error.detail()});
  }
}

class XmlReader {
 public:
  XmlReader(Input& input, const Sink& sink)
      : input_{input}, sink_{sink}, parser_{XML_ParserCreate("UTF-8"), XML_ParserFree} {
    if (!parser_) throw std::bad_alloc{};
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), handler<&XmlReader::open>, handler<&XmlReader::close>);
    XML_SetCharacterDataHandler(parser_.get(), handler<&XmlReader::text>);
    XML_SetStartDoctypeDeclHandler(parser_.get(), handler<&XmlReader::doctype>);
  }

  void read() {
    Buffer& bytes = input_.bytes();
    // Expat allows nothing before the XML declaration, but editors leave blank lines there.
    for (; !bytes.peek(1).empty() && is_space(bytes.unread().front()); bytes.consume(1)) {
      if (bytes.unread().front() == '\n') ++skipped_lines_;
    }
    std::uint64_t fed = 0;
    for (bool more = true; more;) {
      more = !bytes.peek(1).empty();
      fed += bytes.unread().size();
      if (!feed(bytes.unread(), !more)) {
        skip_leftover(fed - bytes.unread().size());
        break;
      }
      bytes.consume(bytes.unread().size());
      const std::int64_t parsed = current_byte(parser_.get());
      if (parsed >= 0 && fed > static_cast<std::uint64_t>(parsed) + max_xml_markup) {
        fail("a tag or a comment is longer than 16 MiB");
      }
    }
    if (other_count_ == 0) return;
    const std::string what =
        first_other_ +
        (other_count_ > 1 ? " and " + std::to_string(other_count_ - 1) + " more" : "");
    if (!had_global_)
      input_.fail_not_export(first_other_position_, "the export holds no globals, only " + what);
    input_.notice(first_other_position_, "only globals are loaded; skipped " + what);
  }

 private:
  enum class Element { document, root, global, node, sub, data, base64, crlf, other };

  // Exceptions must not pass through Expat's C frames.
  template <auto Method, class... Arguments>
  static void handler(void* user, Arguments... arguments) {
    auto& self = *static_cast<XmlReader*>(user);
    if (self.failure_) return;
    try {
      (self.*Method)(arguments...);
    } catch (...) {
      self.failure_ = std::current_exception();
      XML_StopParser(self.parser_.get(), XML_FALSE);
    }
  }

  // Returns false at a syntax error.
  bool feed(std::string_view bytes, bool last) {
    const XML_Status status =
        XML_Parse(parser_.get(), bytes.data(), static_cast<int>(bytes.size()), last ? 1 : 0);
    if (failure_) std::rethrow_exception(failure_);
    return status == XML_STATUS_OK;
  }

  // The only syntax error that is accepted is the rest of a longer export after </Export>.
  // `offset` is that of the unread bytes.
  void skip_leftover(std::uint64_t offset) {
    if (!had_global_ || path_.back() != Element::document) fail_syntax();
    Buffer& bytes = input_.bytes();
    const auto parsed = static_cast<std::uint64_t>(current_byte(parser_.get()));
    bytes.consume(std::min<std::size_t>(parsed - std::min(parsed, offset), bytes.unread().size()));
    if (contains(bytes.peek(4096), "<Export")) fail("a second export starts here; split the file");
    const std::string last = input_.skip_to_end();
    if (!trim(last).ends_with("</Export>") && !std::string_view{"/Export>"}.ends_with(trim(last)))
      fail_syntax();
    input_.notice_leftover(position());
  }

  [[noreturn]] void fail_syntax() const {
    const XML_Error code = XML_GetErrorCode(parser_.get());
    if (code == XML_ERROR_NO_MEMORY) throw std::bad_alloc{};
    std::string cause = std::string{"bad XML: "} + XML_ErrorString(code);
    if (code == XML_ERROR_NO_ELEMENTS || code == XML_ERROR_UNCLOSED_TOKEN ||
        code == XML_ERROR_PARTIAL_CHAR || code == XML_ERROR_UNCLOSED_CDATA_SECTION) {
      cause = "the XML ends before </Export>: the file is truncated";
    } else if (code == XML_ERROR_INVALID_TOKEN) {
      cause += "; look for a bare & or <, or for text that is not in the declared encoding";
    }
    fail(cause);
  }

  void open(const XML_Char* name, const XML_Char** /*attributes*/) {
    if (path_.size() > max_xml_depth) fail("elements are nested more than 1000 deep");
    path_.push_back(child(name));
    text_.clear();
    if (path_.back() == Element::node) named_ = false;
  }

  Element child(std::string_view name) {
    const auto tag = [&] { return '<' + excerpt(name) + '>'; };
    switch (path_.back()) {
      case Element::document:
        if (name == "Export") return Element::root;
        input_.fail_not_export(position(), "not a Caché or IRIS export: the root is " + tag() +
                                               " instead of <Export>");
      case Element::root:
        if (name == "Global") {
          had_global_ = true;
          return Element::global;
        }
        if (name == "Node") break;
        if (other_count_ == 0) {
          first_other_ = tag();
          first_other_position_ = position();
        }
        ++other_count_;
        return Element::other;
      case Element::other:
        return Element::other;
      case Element::global:
        if (name == "Node") return Element::node;
        break;
      case Element::node:
        if (!named_ && name == "Sub") return Element::sub;
        if (!named_) fail("expected <Sub> before " + tag());
        if (name == "Node") return Element::node;
        if (name == "Data") return Element::data;
        if (name == "DataBase64") return Element::base64;
        if (name == "DataCrLf") return Element::crlf;
        break;
      default:
        break;
    }
    fail("unexpected element " + tag());
  }

  void text(const XML_Char* start, int size) {
    const std::string_view piece{start, static_cast<std::size_t>(size)};
    const Element element = path_.back();
    if (element == Element::other) return;
    if (element == Element::root || element == Element::global || element == Element::node) {
      if (!trim(piece).empty()) fail("text outside <Sub> and <Data>: " + excerpt(piece));
      return;
    }
    // Base64 is a third larger than its value and has line ends too, so it may be half as long
    // again.
    const std::size_t max_size = limits::max_value_bytes / 2 * (element == Element::base64 ? 3 : 2);
    if (text_.size() > max_size) fail(value_too_long);
    text_ += piece;
  }

  void close(const XML_Char* /*name*/) {
    const Element element = path_.back();
    path_.pop_back();
    if (element == Element::sub) {
      name_node();
    } else if (element == Element::node) {
      if (!named_) fail("<Node> has no <Sub>");
      nodes_.pop_back();
    } else if (element == Element::data) {
      emit(text_);
    } else if (element == Element::base64) {
      const std::optional<std::string> bytes = decode_base64(text_);
      if (!bytes) fail("<DataBase64> does not hold Base64");
      emit(*bytes);
    } else if (element == Element::crlf) {
      std::string bytes;
      for (const char c : text_) {
        if (c == '\n') bytes += '\r';
        bytes += c;
      }
      emit(bytes);
    }
  }

  void name_node() {
    try {
      nodes_.push_back({nodes_.empty() ? parse_global(trim(text_)) : nodes_.back().ref(text_)});
    } catch (const Error& error) {
      fail(error.detail());
    }
    named_ = true;
  }

  void emit(std::string_view value) {
    OpenNode& node = nodes_.back();
    if (node.has_value) fail(excerpt(node.ref.str()) + " has two values");
    node.has_value = true;
    sink_(node.ref, value, {position().line});
  }

  void doctype(const XML_Char* /*name*/, const XML_Char* /*system*/, const XML_Char* /*id*/,
               int /*has_subset*/) {
    fail("a DOCTYPE is not allowed, as its entities could expand or read other files; remove it");
  }

  [[nodiscard]] FilePosition position() const {
    return {current_line(parser_.get()) + skipped_lines_, current_column(parser_.get()) + 1};
  }
  [[noreturn]] void fail(std::string_view cause) const { input_.fail(position(), cause); }

  struct OpenNode {
    Ref ref;
    bool has_value = false;
  };

  Input& input_;
  const Sink& sink_;
  std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser_;
  std::exception_ptr failure_;
  std::uint64_t skipped_lines_ = 0;
  std::vector<Element> path_{Element::document};
  std::vector<OpenNode> nodes_;
  bool named_ = false;  // Whether the innermost <Node> has had its <Sub>.
  std::string text_;
  bool had_global_ = false;
  std::uint64_t other_count_ = 0;  // The number of skipped elements, such as classes and routines.
  std::string first_other_;
  FilePosition first_other_position_;
};

}  // namespace

void read_xml(Input& input, const Sink& sink) {
  make_utf8(input);
  XmlReader{input, sink}.read();
}

}  // namespace caret::formats
