// ZWR and GO, as MUPIP EXTRACT writes them.
#include <array>
#include <caret/list.hpp>
#include <ctime>

#include "formats/write/encoder.hpp"

namespace caret::formats {
namespace {

// 09-JUL-2015  08:42:55
std::string mupip_time() {
  constexpr std::string_view months = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  localtime_r(&now, &local);
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%d-MMM-%Y  %H:%M:%S", &local);
  months.copy(&text[3], 3, 3 * static_cast<std::size_t>(local.tm_mon));
  return text.data();
}

class ZwrEncoder final : public Encoder {
 public:
  ZwrEncoder(std::string& out, const WriteOptions& options)
      : out_{out}, options_{options}, name_{options.charset} {
    if (!options.header) return;
    out_ += options.charset == Charset::utf8 ? "CaretDB export UTF-8\n" : "CaretDB export\n";
    out_ += mupip_time() + " ZWR\n";
  }

  void node(std::string_view key, std::string_view value) override {
    out_ += name_(key);
    out_ += '=';
    if (!options_.lists || !append_list(value)) append_quoted(out_, value, options_.charset);
    out_ += '\n';
  }

 private:
  bool append_list(std::string_view value) {
    const std::optional<std::string> list = list_literal(value, options_.charset);
    if (list) out_ += *list;
    return list.has_value();
  }

  std::string& out_;
  WriteOptions options_;
  NamePrinter name_;
};

class GoEncoder final : public Encoder {
 public:
  // The label names no character set: MUPIP loads GO only in M mode, values are raw bytes, and
  // either printer's references mean the same there.
  GoEncoder(std::string& out, const WriteOptions& options) : out_{out}, name_{options.charset} {
    if (options.header) out_ += "CaretDB export\n" + mupip_time() + '\n';
  }

  void node(std::string_view key, std::string_view value) override {
    if (value.find('\n') != std::string_view::npos) {
      refuse_node(key, "GO cannot hold a value with a line feed");
    }
    if (value.ends_with('\r'))
      refuse_node(key, "GO cannot hold a value that ends in a carriage return");
    out_.append(name_(key)) += '\n';
    out_.append(value) += '\n';
  }

 private:
  std::string& out_;
  NamePrinter name_;
};

}  // namespace

std::unique_ptr<Encoder> zwr_encoder(std::string& out, const WriteOptions& options) {
  return std::make_unique<ZwrEncoder>(out, options);
}

std::unique_ptr<Encoder> go_encoder(std::string& out, const WriteOptions& options) {
  return std::make_unique<GoEncoder>(out, options);
}

}  // namespace caret::formats
