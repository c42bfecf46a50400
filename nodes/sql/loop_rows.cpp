#include "nodes/sql/loop_rows.h"

#include <algorithm>

#include "nodes/base/limits.h"

namespace baton::sql {
namespace {

constexpr std::size_t kCopyBytes = 128 * limits::kMiB;
// A look-up by key is cheap, and the table may be far larger than what the query needs of it.
constexpr std::size_t kLookUpsBeforeCopy = 256;

std::size_t mix(std::size_t hash, std::string_view rank) {
  return hash * 31 + std::hash<std::string_view>()(rank);
}

bool is_one_value(const table::ValueSet& set, pb::DataType type) {
  return set.size() == 1 && set.front().high == table::next_rank(set.front().low, type);
}

}  // namespace

struct LoopRows::Copy {
  using Entry = std::pair<std::size_t, std::size_t>;  // A hash of the indexed columns, and a row's number.

  RowSet rows;  // Each ends with its identity.
  std::vector<std::size_t> indexed;
  std::vector<Entry> index;  // Sorted.

  std::size_t hash_of(Row row) const {
    std::size_t hash = 0;
    table::RankBuffer buffer;
    for (const std::size_t column : indexed) {
      if (!table::is_null(row[column])) hash = mix(hash, table::rank_of(row[column], buffer));
    }
    return hash;
  }

  std::span<const Entry> candidates(const table::Filter& filter, const Relation& relation) const {
    std::size_t hash = 0;
    for (const std::size_t column : indexed) {
      const auto wanted = filter.find(column);
      if (wanted != filter.end() && wanted->second.empty()) return {};
      if (wanted == filter.end() || !is_one_value(wanted->second, relation.type(column))) return index;
      hash = mix(hash, wanted->second.front().low);
    }
    const auto found = std::ranges::equal_range(index, hash, {}, &Entry::first);
    return {found.begin(), found.end()};
  }
};

class LoopRows::CopiedRows final : public RowSource {
 public:
  CopiedRows(std::shared_ptr<const Copy> copy, std::span<const Copy::Entry> entries)
      : copy_(std::move(copy)), rest_(entries) {}

  Result<bool> next() override {
    if (rest_.empty()) return false;
    row_ = copy_->rows[rest_.front().second];
    rest_ = rest_.subspan(1);
    return true;
  }
  Row row() const override { return row_.first(row_.size() - 1); }
  table::Value identity() override { return row_.back(); }

 private:
  std::shared_ptr<const Copy> copy_;
  std::span<const Copy::Entry> rest_;
  Row row_;
};

Result<std::unique_ptr<RowSource>> LoopRows::start(const table::Filter& filter) {
  if (starts_ == 0) constant_ = filter;
  const auto has_varied = [&](const auto& entry) {
    const auto now = filter.find(entry.first);
    return now == filter.end() || now->second != entry.second;
  };
  if (std::erase_if(constant_, has_varied) > 0) copy_.reset();
  if (starts_++ >= starts_before_copy(filter) && !copy_ && !too_large_) BATON_TRY(make_copy(filter));
  if (!copy_) return open_rows(context_, relation_, filter);
  return std::make_unique<CopiedRows>(copy_, copy_->candidates(filter, relation_));
}

std::size_t LoopRows::starts_before_copy(const table::Filter& filter) const {
  if (!relation_.stored) return 1;
  const table::Schema& schema = *relation_.stored;
  for (const table::Schema::Slot& slot : schema.key()) {
    if (!filter.contains(slot.column)) return 1;
    if (!constant_.contains(slot.column)) return kLookUpsBeforeCopy;
  }
  const std::size_t time = schema.time_index().column;
  return filter.contains(time) && !constant_.contains(time) ? kLookUpsBeforeCopy : 1;
}

Status LoopRows::make_copy(const table::Filter& filter) {
  auto copy = std::make_shared<Copy>();
  for (const auto& [column, set] : filter) {
    if (!constant_.contains(column) && (set.empty() || is_one_value(set, relation_.type(column))))
      copy->indexed.push_back(column);
  }
  const auto source = open_rows(context_, relation_, constant_);
  std::vector<table::Value> row;
  while (true) {
    const auto more = source->next();
    BATON_TRY(more);
    if (!*more) break;
    row.assign(source->row().begin(), source->row().end());
    row.push_back(source->identity());
    copy->index.emplace_back(copy->hash_of(row), copy->rows.size());
    copy->rows.add(row);
    too_large_ = copy->rows.bytes() > kCopyBytes || !copy->rows.status();
    if (too_large_) return {};
  }
  std::ranges::sort(copy->index);
  copy_ = std::move(copy);
  return {};
}

}  // namespace baton::sql
