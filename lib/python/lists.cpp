// Converts between Python lists and $LIST values.
#include <algorithm>
#include <caret/list.hpp>
#include <cmath>

#include "python/convert.hpp"
#include "values/list_items.hpp"

namespace caret::python {
namespace {

constexpr int little_endian = -1;

/// As in IRIS, text is stored as Latin-1 if every character fits, and otherwise as UTF-16.
ListItem text_item(Any text) {
  PyObject* const object = text.ptr();
  if (PyUnicode_GetLength(object) >= 0 && PyUnicode_KIND(object) == PyUnicode_1BYTE_KIND) {
    return std::string{static_cast<const char*>(PyUnicode_DATA(object)),
                       static_cast<std::size_t>(PyUnicode_GET_LENGTH(object))};
  }
  const nb::bytes units{checked(PyUnicode_AsEncodedString(object, "utf-16-le", "surrogatepass"))};
  std::u16string wide(units.size() / 2, u'\0');
  std::memcpy(wide.data(), units.c_str(), units.size());
  return wide;
}

std::string encode_list(Any items, int depth);

ListItem item_of(Any item, int depth) {
  PyObject* const object = item.ptr();
  if (item.is_none()) return {};
  if (PyUnicode_Check(object)) return text_item(item);
  if (PyList_Check(object) || PyTuple_Check(object)) return encode_list(item, depth + 1);
  // NaN is rejected below, because it usually stands for a missing value.
  if (PyFloat_Check(object) && !std::isnan(PyFloat_AS_DOUBLE(object)))
    return PyFloat_AS_DOUBLE(object);
  std::string buffer;
  const std::optional<std::string_view> bytes = scalar_bytes(item, buffer);
  if (!bytes) throw_type_error(item, "a list's item", "a str, bytes, number, list or None");
  const std::optional<Number> number =
      PyNumber_Check(object) != 0 ? Number::canonical(*bytes) : std::nullopt;
  return number ? ListItem{*number} : std::string{*bytes};
}

std::string encode_list(Any items, int depth) {
  if (depth > values::max_list_depth)
    throw Error{Errc::list, "lists nest 64 deep at most; does this one hold itself?"};
  std::string list;
  // Iterate over a copy, because an item's __index__ could modify the original.
  for (const Any item : nb::tuple{checked(PySequence_Tuple(items.ptr()))}) {
    values::append_item(list, item_of(item, depth));
    values::require_storable(list.size());
  }
  return list;
}

/// Converts $LIST items to Python objects, decoding nested lists to a depth of `levels`.
struct ListDecoder {
  nb::list list(std::string_view bytes) const {
    nb::list items;
    for (const ListItem& item : list_items(bytes)) items.append(std::visit(*this, item));
    return items;
  }

  nb::object operator()(std::monostate /*omitted*/) const { return nb::none(); }
  nb::object operator()(const Number& number) const { return to_python(number); }
  nb::object operator()(double real) const { return nb::float_{real}; }
  nb::object operator()(const std::string& text) const {
    if (levels > 0 && !text.empty() && is_list(text)) return ListDecoder{levels - 1}.list(text);
    return checked(PyUnicode_DecodeLatin1(text.data(), std::ssize(text), nullptr));
  }
  nb::object operator()(const std::u16string& text) const {
    int order = little_endian;
    return checked(PyUnicode_DecodeUTF16(reinterpret_cast<const char*>(text.data()),
                                         2 * std::ssize(text), "surrogatepass", &order));
  }

  int levels;
};

}  // namespace

std::string list_bytes(Any items) { return encode_list(items, 1); }

nb::list to_list(std::string_view bytes, bool nested) {
  return ListDecoder{nested ? values::max_list_depth : 0}.list(bytes);
}

}  // namespace caret::python
