// Records with an index, kept in step by a transaction, and edited under a lock.
//   ^drug             the last id given out
//   ^drug(id)         the name
//   ^drug(id,"stock") units in stock
//   ^drugByName(name,id)
#include <caret/caret.hpp>
#include <chrono>
#include <iostream>
#include <string>

namespace {

const caret::Ref drug = caret::global("drug");
const caret::Ref by_name = caret::global("drugByName");

caret::Number add(caret::Context& m, const std::string& name, int stock) {
  return m.transaction([&] {
    const caret::Number id = m.increment(drug);
    m.set(drug(id), name);
    m.set(drug(id, "stock"), stock);
    m.set(by_name(name, id), "");
    return id;
  });
}

// The lock keeps other editors out for as long as an edit takes. The transaction makes sure that
// no reader, and no crash, finds the record and its index apart.
bool rename(caret::Context& m, const caret::Number& id, const std::string& name) {
  const caret::Lock editing{m, drug(id), std::chrono::milliseconds{100}};
  if (!editing) return false;
  m.transaction([&] {
    m.kill(by_name(m.value(drug(id)), id));
    m.set(drug(id), name);
    m.set(by_name(name, id), "");
  });
  return true;
}

void list_by_name(caret::Context& m) {
  const caret::Snapshot moment{m};
  for (const auto& entry : m.descend(by_name)) {
    const caret::Ref record = drug(entry.ref().subscript(2));
    std::cout << m.value(record) << ": " << m.value(record("stock")) << '\n';
  }
}

}  // namespace

int main() {
  const auto db = caret::Database::temporary();
  caret::Context m{db};
  add(m, "ibuprofen", 80);
  const caret::Number id = add(m, "paracetamol", 120);

  caret::Context other{db};
  other.lock(drug(id));
  if (!rename(m, id, "acetaminophen")) std::cout << drug(id) << " is being edited\n";
  other.unlock(drug(id));
  if (rename(m, id, "acetaminophen")) list_by_name(m);
}
