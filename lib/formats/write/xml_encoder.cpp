// Writes the XML format of $system.OBJ.Export.
#include "base/base64.hpp"
#include "base/utf8.hpp"
#include "formats/bytes/recoder.hpp"
#include "formats/write/encoder.hpp"

namespace caret::formats {
namespace {

constexpr bool is_control(char32_t code) { return code < ' ' || (code >= 0x7F && code < 0xA0); }

// XML 1.0 cannot represent most control characters, even as character references.
constexpr bool is_xml_character(char32_t code) {
  return code == '\t' || code == '\n' || code == '\r' ||
         (code >= ' ' && code != 0xFFFE && code != 0xFFFF);
}

template <class Test>
bool is_text_of(std::string_view bytes, Test allowed) {
  while (!bytes.empty()) {
    const std::optional<char32_t> code = take_utf8(bytes);
    if (!code || !allowed(*code)) return false;
  }
  return true;
}

class XmlEncoder final : public Encoder {
 public:
  explicit XmlEncoder(std::string& out) : out_{out} {
    // The generator is "Cache" rather than "IRIS" so that both products accept the file.
    out_ +=
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Export generator=\"Cache\" version=\"25\">\n";
  }

  void node(std::string_view key, std::string_view value) override {
    split_key(key, path_);
    // A node's value must precede its children. If the value arrives after them, the node is closed
    // and opened again.
    close_to(std::min(shared_levels(path_, open_), path_.size() - 1));
    if (open_.empty()) out_ += "<Global>\n";
    while (open_.size() < path_.size()) {
      const std::string& part = open_.emplace_back(path_[open_.size()]);
      if (!is_text_of(part, is_xml_character)) {
        throw_unwritable_node(
            key, "XML cannot hold a subscript with control characters or invalid UTF-8");
      }
      out_ += "<Node><Sub>";
      text(part);
      out_ += "</Sub>\n";
    }
    data(value);
  }

  void set_namespace(std::string_view name) override {
    if (!name.empty()) throw Error{Errc::format, "XML cannot name a namespace"};
  }

  void finish() override {
    close_to(0);
    out_ += "</Export>\n";
  }

 private:
  void close_to(std::size_t levels) {
    while (open_.size() > levels) {
      open_.pop_back();
      out_ += open_.empty() ? "</Node>\n</Global>\n" : "</Node>\n";
    }
  }

  void data(std::string_view value) {
    // IRIS reads each Base64 byte as one character, which would garble UTF-8 text. Base64 is
    // therefore used only when <Data> cannot be.
    if (is_text_of(value, is_xml_character) && is_text(value)) {
      out_ += "<Data>";
      text(value);
      out_ += "</Data>\n";
      return;
    }
    constexpr std::size_t bytes_a_line = 57;
    out_ += "<DataBase64>";
    for (std::size_t start = 0; start < value.size(); start += bytes_a_line) {
      append_base64(out_, value.substr(start, bytes_a_line));
      out_ += '\n';
    }
    out_ += "</DataBase64>\n";
  }

  void text(std::string_view valid) {
    while (!valid.empty()) {
      const char32_t code = take_utf8(valid).value_or(0);
      if (code == '&') {
        out_ += "&amp;";
      } else if (code == '<') {
        out_ += "&lt;";
      } else if (code == '>') {
        out_ += "&gt;";
      } else if (is_control(code)) {
        out_.append("&#").append(std::to_string(code)) += ';';
      } else {
        append_utf8(out_, code);
      }
    }
  }

  std::string& out_;
  Path open_;
  Path path_;
};

}  // namespace

std::unique_ptr<Encoder> xml_encoder(std::string& out) { return std::make_unique<XmlEncoder>(out); }

}  // namespace caret::formats
