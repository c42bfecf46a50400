#include "nodes/adapters/rocksdb/database.h"

namespace baton::rocks {
namespace {

constexpr const char* kRoot = "/region";
// RocksDB numbers its next MANIFEST from the counter inside this one, which has passed 1.
constexpr const char* kVersionsName = "MANIFEST-000001";

std::string path_of(std::string_view name) { return fmt::format("{}/{}", kRoot, name); }

}  // namespace

Database::Database(std::shared_ptr<Storage> storage, Manifest manifest)
    : storage_(std::move(storage)),
      manifest_(std::move(manifest)),
      memory_(rocksdb::NewMemEnv(rocksdb::Env::Default())),
      files_(std::make_shared<StoreFileSystem>(memory_->GetFileSystem(), *storage_, manifest_, cancelled_)),
      env_(rocksdb::NewCompositeEnv(files_)) {}

Status Database::open(Mode mode) {
  BATON_TRY(files_->check_running());
  rocksdb::Options options = *storage_->db_options;
  options.env = env_.get();
  options.create_if_missing = manifest_.files.empty();
  if (!manifest_.files.empty()) {
    BATON_TRY(check(env_->CreateDirIfMissing(kRoot)));
    BATON_TRY(check(WriteStringToFile(env_.get(), manifest_.versions, path_of(kVersionsName))));
    BATON_TRY(check(WriteStringToFile(env_.get(), fmt::format("{}\n", kVersionsName), path_of("CURRENT"))));
  }
  rocksdb::DB* db = nullptr;
  BATON_TRY(check(mode == Mode::kRead ? rocksdb::DB::OpenForReadOnly(options, kRoot, &db)
                                      : rocksdb::DB::Open(options, kRoot, &db)));
  db_.reset(db);
  return {};
}

Result<std::string> Database::read_file(const std::string& name, std::uint64_t bytes) const {
  std::string contents;
  BATON_TRY(check(ReadFileToString(env_.get(), kRoot + name, &contents)));
  BATON_CHECK(contents.size() >= bytes);
  contents.resize(bytes);
  return contents;
}

Status Database::check(const rocksdb::Status& status) const {
  if (status.ok()) return {};
  std::string cause = status.ToString();
  const bool damaged = status.IsCorruption() || status.IsNotSupported();
  for (const DataFile& file : manifest_.files) {
    const std::string object = manifest_.object(file);
    const std::string table = path_of(fmt::format("{:06}.sst", file.number));
    if (const auto at = cause.find(table); at != std::string::npos) cause.replace(at, table.size(), object);
    if (damaged && cause.find(object) != std::string::npos) storage_->chunks.forget({object, file.bytes});
  }
  // RocksDB blames its MANIFEST for any table that fails to open.
  const std::string blame = " in file " + path_of(kVersionsName);
  if (cause.ends_with(blame)) cause.resize(cause.size() - blame.size());
  if (!damaged) return fail(Code::kUnavailable, "region {}: {}", manifest_.region.value, cause);
  return fail(Code::kDamaged,
              "region {}: {}; if the newest checkpoint names that object, restore it from a backup",
              manifest_.region.value, cause);
}

}  // namespace baton::rocks
