#include "nodes/adapters/rocksdb/storage.h"

#include <rocksdb/cache.h>
#include <rocksdb/env.h>
#include <rocksdb/options.h>
#include <rocksdb/table.h>

#include "nodes/adapters/rocksdb/compaction.h"
#include "nodes/adapters/rocksdb/suffix_filter.h"

namespace baton::rocks {
namespace {

constexpr std::size_t kOpenReaders = 512;

// Errors come back as statuses, and the rest would be hundreds of lines for each opening.
class SilentLogger final : public rocksdb::Logger {
 public:
  SilentLogger() : Logger(rocksdb::HEADER_LEVEL) {}

  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*args*/) override {}
};

rocksdb::BlockBasedTableOptions table_options(std::uint64_t block_cache_bytes) {
  rocksdb::BlockBasedTableOptions table;
  table.format_version = 5;  // Part of the stored format, so it does not follow the library's default.
  table.checksum = rocksdb::kXXH3;
  table.block_size = 16 << 10;
  table.block_cache = rocksdb::NewLRUCache(block_cache_bytes);
  // In parts and in the shared cache, so that indexes neither slow opening nor grow with the regions.
  table.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  table.cache_index_and_filter_blocks = true;
  return table;
}

std::shared_ptr<const rocksdb::Options> make_db_options(std::uint64_t block_cache_bytes) {
  auto db = std::make_shared<rocksdb::Options>();
  db->table_factory.reset(rocksdb::NewBlockBasedTableFactory(table_options(block_cache_bytes)));
  db->table_properties_collector_factories.push_back(suffix_collectors());
  db->compression = rocksdb::kLZ4Compression;

  db->num_levels = kLevels;
  db->disable_auto_compactions = true;
  // It picks no merge in either style. This one lets a flush put its file in level 0.
  db->compaction_style = rocksdb::kCompactionStyleUniversal;
  db->compaction_readahead_size = 2 * limits::kMiB;
  // Open a table when it is read. Any bound does that; no table of the store holds a descriptor.
  db->max_open_files = 4096;
  db->table_cache_numshardbits = 0;
  db->max_file_opening_threads = 1;
  db->skip_stats_update_on_db_open = true;

  db->info_log = std::make_shared<SilentLogger>();
  db->stats_dump_period_sec = 0;
  db->stats_persist_period_sec = 0;
  db->db_host_id = "";
  db->allow_fallocate = false;
  db->avoid_flush_during_shutdown = true;
  db->max_bgerror_resume_count = 0;  // A database that fails is thrown away.
  return db;
}

}  // namespace

Storage::Storage(ObjectStore& store, const std::filesystem::path& directory, const RocksOptions& options)
    : store(store),
      drafts_directory(directory / "drafts"),
      chunks(store, directory / "chunks", options.disk_cache_bytes),
      readers(kOpenReaders),
      db_options(make_db_options(options.block_cache_bytes)) {}

}  // namespace baton::rocks
