#include "nodes/adapters/rocksdb/draft.h"

#include <rocksdb/snapshot.h>
#include <rocksdb/sst_file_reader.h>
#include <rocksdb/sst_file_writer.h>

#include <algorithm>

#include "nodes/adapters/objects/give_up.h"
#include "nodes/adapters/rocksdb/compaction.h"
#include "nodes/adapters/rocksdb/database.h"

namespace baton::rocks {
namespace {

// RocksDB gives no table this number.
constexpr const char* kFlushedName = "/000000.sst";

// Reads the table back first: once it is uploaded and the log is trimmed, it is the only copy.
Result<DataFile> describe(const LocalFile& local) {
  rocksdb::BlockBasedTableOptions uncached;
  uncached.no_block_cache = true;
  rocksdb::Options options;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(uncached));
  rocksdb::SstFileReader reader(options);
  DataFile file;
  rocksdb::Status status = reader.Open(local.path());
  if (status.ok()) status = reader.VerifyChecksum();
  if (status.ok()) status = options.env->GetFileSize(local.path(), &file.bytes);
  std::string end(file.end_bytes(), '\0');
  if (status.ok() && !local.read(file.bytes - end.size(), end)) status = rocksdb::Status::IOError();
  if (!status.ok()) {
    return fail(Code::kUnavailable, "cannot read {} back: {}; check the cache directory's disk", local.path(),
                status.ToString());
  }
  const auto properties = reader.GetTableProperties();
  file.deletes = properties->num_deletions;
  file.puts = properties->num_entries - file.deletes;
  file.end_crc = checksum(end);
  return file;
}

// No checkpoint will name these, and only a later one would collect them. On a full store they could keep
// that one from being written.
void remove_uploads(ObjectStore& store, const Manifest& unfinished, const Manifest& base) {
  for (const DataFile& file : unfinished.files) {
    if (base.find(file.number) == nullptr && !store.remove(unfinished.object(file))) return;
  }
}

}  // namespace

Draft::Draft(std::shared_ptr<Storage> storage, const Manifest& start)
    : storage_(std::move(storage)), database_(std::make_unique<Database>(storage_, start)) {}

Draft::~Draft() = default;

void Draft::cancel() { database_->cancel(); }

Status Draft::compact() {
  has_compacted_ = true;
  BATON_TRY(open());
  const bool all = is_heavy_with_deletes(database_->manifest());
  return merge(all, all ? 0 : kUnmergedFilesToStart);
}

Result<Manifest> Draft::checkpoint(const Manifest& base, const TailSnapshot& tail, Epoch epoch,
                                   bool merge_all, std::optional<Duration> patience) {
  BATON_TRY(open());
  BATON_TRY(flush(tail));
  if (merge_all) BATON_TRY(merge(true, 0));
  if (unmerged_files() >= kUnmergedFilesToWait) {
    // compact() may still be waiting for a thread.
    if (!patience || (*patience > Duration::zero() && !has_compacted_)) {
      BATON_TRY(merge(false, kUnmergedFilesToWait));
    } else if (merging_.try_lock_until(std::chrono::system_clock::now() + *patience)) {
      merging_.unlock();
    }
  }

  // A merge that ends meanwhile must not delete a file that has been listed.
  BATON_TRY(database_->check(database_->db().DisableFileDeletions()));
  Result<Manifest> manifest = publish(base, epoch);
  BATON_TRY(database_->check(database_->db().EnableFileDeletions()));
  return manifest;
}

Status Draft::open() {
  std::call_once(opening_, [this] { opened_ = database_->open(Database::Mode::kWrite); });
  return opened_;
}

// The rows are in order already, so they go straight into a table file, past RocksDB's own memtable.
Status Draft::flush(const TailSnapshot& tail) {
  TailRows rows(tail, "");
  if (!rows.valid()) return {};
  rocksdb::DB& db = database_->db();
  const std::string path = db.GetName() + kFlushedName;
  rocksdb::SstFileWriter writer({}, db.GetOptions(), nullptr, /*invalidate_page_cache=*/false);
  BATON_TRY(database_->check(writer.Open(path)));
  for (; rows.valid(); rows.next()) {
    const auto value = rows.value();
    BATON_TRY(database_->check(value ? writer.Put(rows.key(), *value) : writer.Delete(rows.key())));
  }
  BATON_TRY(database_->check(writer.Finish()));

  rocksdb::IngestExternalFileOptions options;
  options.move_files = true;
  options.write_global_seqno = false;
  // Without a snapshot, a file that overlaps no other would go to the last level, and never be merged.
  const rocksdb::ManagedSnapshot snapshot(&db);
  return database_->check(db.IngestExternalFile({path}, options));
}

Status Draft::merge(bool all, std::uint32_t unmerged_at_least) {
  const std::lock_guard lock(merging_);
  rocksdb::ColumnFamilyMetaData shape;
  database_->db().GetColumnFamilyMetaData(&shape);
  if (shape.levels[0].files.size() < unmerged_at_least) return {};

  std::vector<std::uint64_t> level_bytes(shape.levels.size());
  std::ranges::transform(shape.levels, level_bytes.begin(), &rocksdb::LevelMetaData::size);
  const int output_level = all ? kLevels - 1 : pick_output_level(level_bytes);
  std::vector<std::string> inputs;
  for (int level = 0; level <= output_level; ++level) {
    for (const auto& file : shape.levels[level].files) inputs.push_back(file.name);
  }
  if (inputs.empty()) return {};
  rocksdb::CompactionOptions options;
  options.compression = storage_->db_options->compression;
  options.output_file_size_limit = kMergedFileBytes;
  return database_->check(database_->db().CompactFiles(options, inputs, output_level));
}

std::uint32_t Draft::unmerged_files() const {
  rocksdb::ColumnFamilyMetaData shape;
  database_->db().GetColumnFamilyMetaData(&shape);
  return static_cast<std::uint32_t>(shape.levels[0].files.size());
}

Result<Manifest> Draft::publish(const Manifest& base, Epoch epoch) {
  Manifest manifest{.region = base.region, .unmerged_files = unmerged_files()};
  std::vector<std::string> names;
  std::uint64_t versions_bytes = 0;
  BATON_TRY(database_->check(database_->db().GetLiveFiles(names, &versions_bytes, false)));
  for (const std::string& name : names) {
    if (const auto number = table_number(name)) {
      const DataFile* stored = base.find(*number);
      const Result<DataFile> file = stored != nullptr ? *stored : upload(*number, epoch);
      if (!file) {
        const GiveUpWhen cancelled([this] { return !database_->files().check_running(); });
        remove_uploads(storage_->store, manifest, base);
        return fail(file.error());
      }
      manifest.files.push_back(*file);
    } else if (name.starts_with("/MANIFEST-")) {
      Result<std::string> versions = database_->read_file(name, versions_bytes);
      BATON_TRY(versions);
      manifest.versions = std::move(*versions);
    }
  }
  if (manifest.files.empty()) return Manifest{.region = base.region};
  BATON_CHECK(!manifest.versions.empty());
  std::ranges::sort(manifest.files, {}, &DataFile::number);
  return manifest;
}

Result<DataFile> Draft::upload(std::uint64_t number, Epoch epoch) {
  const auto local = database_->files().local_table(number);
  BATON_CHECK(local != nullptr);
  Result<DataFile> file = describe(*local);
  BATON_TRY(file);
  file->number = number;
  file->epoch = epoch;
  // Not the number: a prepare that fails or never lands is done again with the same ones.
  file->token = random_token();
  BATON_TRY(database_->files().check_running());
  const GiveUpWhen cancelled([this] { return !database_->files().check_running(); });
  BATON_TRY(storage_->store.put(database_->manifest().object(*file), local->path()));
  return file;
}

}  // namespace baton::rocks
