#include "nodes/adapters/rocksdb/suffix_filter.h"

#include <rocksdb/table_properties.h>

#include <algorithm>

namespace baton::rocks {
namespace {

constexpr std::size_t kTimeBytes = 8;
constexpr const char* kMinProperty = "baton.suffix8.min";
constexpr const char* kMaxProperty = "baton.suffix8.max";

std::string_view suffix(std::string_view key, std::size_t size) {
  return key.substr(key.size() - std::min(key.size(), size));
}

class Collector final : public rocksdb::TablePropertiesCollector {
 public:
  const char* Name() const override { return "baton.suffix8"; }

  // Deletes count too: a table that is passed over must not hide one from the scan.
  rocksdb::Status AddUserKey(const rocksdb::Slice& key, const rocksdb::Slice& /*value*/,
                             rocksdb::EntryType /*type*/, rocksdb::SequenceNumber /*sequence*/,
                             std::uint64_t /*file_size*/) override {
    const std::string_view time = suffix(key.ToStringView(), kTimeBytes);
    if (time < min_) min_ = time;
    if (time > max_) max_ = time;
    return rocksdb::Status::OK();
  }

  rocksdb::Status Finish(rocksdb::UserCollectedProperties* properties) override {
    properties->emplace(kMinProperty, min_);
    properties->emplace(kMaxProperty, max_);
    return rocksdb::Status::OK();
  }

  rocksdb::UserCollectedProperties GetReadableProperties() const override { return {}; }

 private:
  std::string min_ = std::string(kTimeBytes, '\xff');
  std::string max_;
};

class Collectors final : public rocksdb::TablePropertiesCollectorFactory {
 public:
  const char* Name() const override { return "baton.suffix8"; }
  rocksdb::TablePropertiesCollector* CreateTablePropertiesCollector(Context /*context*/) override {
    return new Collector;
  }
};

}  // namespace

bool suffix_matches(const ScanSpec& spec, std::string_view key) {
  const std::string_view end = suffix(key, spec.suffix_min.size());
  return spec.suffix_min <= end && end <= spec.suffix_max;
}

bool table_may_match(const ScanSpec& spec, const rocksdb::TableProperties& table) {
  if (spec.suffix_min.size() != kTimeBytes) return true;
  const auto& properties = table.user_collected_properties;
  const auto min = properties.find(kMinProperty);
  const auto max = properties.find(kMaxProperty);
  if (min == properties.end() || max == properties.end()) return true;
  return min->second <= spec.suffix_max && spec.suffix_min <= max->second;
}

std::shared_ptr<rocksdb::TablePropertiesCollectorFactory> suffix_collectors() {
  return std::make_shared<Collectors>();
}

}  // namespace baton::rocks
