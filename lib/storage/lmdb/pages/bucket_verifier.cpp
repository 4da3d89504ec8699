#include "storage/lmdb/pages/bucket_verifier.hpp"

#include "storage/lmdb/layout.hpp"

namespace caret::storage::lmdb::pages {
namespace {

std::uint64_t bucket_number(std::string_view bytes) {
  std::uint64_t number = 0;
  for (const char byte : bytes.substr(0, bucket_size)) {
    number = number << 8U | static_cast<unsigned char>(byte);
  }
  return number;
}

}  // namespace

void BucketVerifier::add_table_entry(TreeWalk& walk, const TreeWalk::Entry& entry) {
  if (entry.key.size() == stub_size) add_stub(walk, entry, std::nullopt);
}

void BucketVerifier::add_long_entry(TreeWalk& walk, const TreeWalk::Entry& entry) {
  const Number number = bucket_number(entry.key);
  if (entry.key.size() < bucket_size || number == ~Number{0}) {
    walk.report(entry.page, "a key does not start with a bucket's number");
    return;
  }
  if (Bucket& bucket = buckets_[number]; bucket.first_page == no_page) {
    bucket.first_page = entry.page;
  }
  if (entry.key.size() == stub_size) add_stub(walk, entry, number);
}

void BucketVerifier::add_stub(TreeWalk& walk, const TreeWalk::Entry& entry,
                              std::optional<Number> parent) {
  if (entry.value.size() != bucket_size) {
    walk.report(entry.page, "a long key's stub does not hold a bucket's number");
    return;
  }
  const Number number = bucket_number(entry.value);
  Bucket& bucket = buckets_[number];
  if (bucket.stub_page != no_page) {
    walk.report(entry.page, "bucket " + std::to_string(number) + " is shared with a stub on page " +
                                std::to_string(bucket.stub_page));
    return;
  }
  bucket.stub_page = entry.page;
  bucket.parent = parent;
}

bool BucketVerifier::too_deep(const Bucket& bucket) const {
  const Bucket* above = &bucket;
  for (std::size_t level = 1; level < max_levels; ++level) {
    if (!above->parent) return false;
    above = &buckets_.at(*above->parent);
  }
  return true;
}

void BucketVerifier::report_problems(Findings& findings) const {
  for (const auto& [number, bucket] : buckets_) {
    const std::string name = "long keys, bucket " + std::to_string(number);
    if (bucket.first_page == no_page) {
      findings.add(name + ": empty, but has a stub on page " + std::to_string(bucket.stub_page));
    } else if (bucket.stub_page == no_page) {
      findings.add(name + ", page " + std::to_string(bucket.first_page) + ": no stub leads to it");
    } else if (too_deep(bucket)) {
      findings.add(name + ", page " + std::to_string(bucket.first_page) +
                   ": in a cycle, or nested too deep");
    }
  }
}

}  // namespace caret::storage::lmdb::pages
