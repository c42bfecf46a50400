#include "nodes/adapters/rocksdb/page_reader.h"

#include <algorithm>

#include "nodes/adapters/rocksdb/database.h"
#include "nodes/adapters/rocksdb/suffix_filter.h"
#include "nodes/ports/mutations.h"

namespace baton::rocks {
namespace {

// A page's work, counted in keys.
constexpr std::int64_t kPageSteps = 65536;
constexpr std::int64_t kSeekSteps = 64;
// Far more than the versions that one key can have, which is one in each run. So a pause is always at a
// key that has not been returned yet.
constexpr std::uint64_t kDeletedKeysInARow = 8192;

// The rows of the files in one range. It ends early if it fails, or pauses in a long stretch of deletes.
class FileRows {
 public:
  FileRows(Database* database, const ScanSpec& spec, std::string_view start, std::string_view end)
      : database_(database), end_(end) {
    if (database == nullptr) return;
    rocksdb::ReadOptions options;
    if (!end.empty()) options.iterate_upper_bound = &end_;
    options.max_skippable_internal_keys = kDeletedKeysInARow;
    options.table_filter = [&spec](const auto& table) { return table_may_match(spec, table); };
    rows_.reset(database->db().NewIterator(options));
    rows_->Seek(start);
    settle();
  }

  const Status& status() const { return status_; }
  // If so, nothing is known from key() on.
  bool paused() const { return paused_; }
  // None at the end.
  std::optional<std::string_view> key() const { return key_; }
  std::string_view value() const { return rows_->value().ToStringView(); }
  void next() {
    rows_->Next();
    settle();
  }

 private:
  void settle() {
    key_.reset();
    if (rows_->Valid()) {
      key_ = rows_->key().ToStringView();
    } else if (rows_->status().IsIncomplete()) {
      paused_ = true;
      status_ = database_->check(rows_->GetProperty("rocksdb.iterator.internal-key", &pause_key_));
      key_ = pause_key_;
    } else {
      status_ = database_->check(rows_->status());
    }
  }

  Database* database_;
  const rocksdb::Slice end_;
  std::unique_ptr<rocksdb::Iterator> rows_;
  Status status_;
  std::optional<std::string_view> key_;
  bool paused_ = false;
  std::string pause_key_;
};

class PageReader {
 public:
  PageReader(const Scan& scan, Database* database, std::size_t max_bytes)
      : scan_(scan), database_(database), max_bytes_(std::max<std::size_t>(max_bytes, 1)) {}

  Result<Cursor::Page> read(std::string_view from) {
    const auto& ranges = scan_.spec.ranges;
    auto range = std::ranges::partition_point(
        ranges, [from](const ScanSpec::Range& each) { return !each.end.empty() && each.end <= from; });
    for (; range != ranges.end() && !page_.resume_key; ++range) {
      const std::string_view start = std::max<std::string_view>(range->start, from);
      if (!range->end.empty() && range->end <= start) continue;
      if (full()) {
        page_.resume_key = start;
      } else {
        BATON_TRY(read_range(start, range->end));
        steps_ += kSeekSteps;
      }
    }
    return std::move(page_);
  }

 private:
  bool full() const { return page_.rows.size() >= max_bytes_ || steps_ >= kPageSteps; }

  Status read_range(std::string_view start, std::string_view end) {
    FileRows stored(database_, scan_.spec, start, end);
    TailRows recent(scan_.tail, start);
    for (;; ++steps_) {
      BATON_TRY(stored.status());
      std::optional<std::string_view> key = stored.key();
      const bool is_recent = recent.valid() && (!key || recent.key() <= *key);
      if (is_recent) key = recent.key();
      if (!key || (!end.empty() && *key >= end)) return {};
      const bool is_stored = stored.key() == key;
      if (full() || (is_stored && stored.paused())) {
        page_.resume_key = *key;
        return {};
      }

      const std::optional<std::string_view> value = is_recent ? recent.value() : stored.value();
      if (value && suffix_matches(scan_.spec, *key)) append_mutation(page_.rows, {*key, value});
      if (is_recent) recent.next();
      if (is_stored) stored.next();
    }
  }

  const Scan& scan_;
  Database* database_;
  const std::size_t max_bytes_;
  Cursor::Page page_;
  std::int64_t steps_ = 0;
};

Result<Cursor::Page> try_page(const Scan& scan, std::string_view from, std::size_t max_bytes) {
  if (scan.files->manifest().files.empty()) return PageReader(scan, nullptr, max_bytes).read(from);
  const auto database = scan.files->reader();
  BATON_TRY(database);
  return PageReader(scan, database->get(), max_bytes).read(from);
}

}  // namespace

Result<Cursor::Page> read_page(const Scan& scan, std::string_view from, std::size_t max_bytes) {
  // Each failure drops one object from the disk cache, which may have been fetched wrongly, or restored
  // since.
  std::string last_damage;
  for (std::size_t retries = scan.files->manifest().files.size();; --retries) {
    Result<Cursor::Page> page = try_page(scan, from, max_bytes);
    if (page) return page;
    scan.files->close_reader();
    const Error& error = page.error();
    if (error.code != Code::kDamaged || error.message == last_damage || retries == 0) return page;
    last_damage = error.message;
  }
}

}  // namespace baton::rocks
