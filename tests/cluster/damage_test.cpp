// Flipped bits in each kind of stored byte, and the steps of docs/recovery.md. For the embedded back ends.
#include <csignal>
#include <fstream>

#include "nodes/logservice/segment_scan.h"
#include "tests/cluster/real_cluster.h"

namespace baton::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;

// Nothing is flushed, trimmed or deleted unless a test asks, and every read goes through the disk cache.
constexpr const char* kConfig = R"(
[frontend]
request_timeout = "1s"
[datanode]
flush_interval = "1h"
log_retention = "1h"
delete_delay = "1h"
block_cache_bytes = 0
)";
constexpr std::int64_t kRows = 300;

void flip(const fs::path& path, std::size_t offset, int bits = 0x10) {
  std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
  const int byte = file.seekg(static_cast<std::streamoff>(offset)).get();
  if (!file.seekp(static_cast<std::streamoff>(offset)).put(static_cast<char>(byte ^ bits)).flush()) {
    throw std::runtime_error(fmt::format("{} has no offset {}", path.string(), offset));
  }
}

// Two tables of one region, each with flushed rows and with one that is only in the log.
class TwoTables : public ::testing::Test {
 protected:
  TwoTables() {
    for (const char* table : {"victim", "bystander"}) {
      create(table);
      for (std::int64_t first = 1; first <= kRows; first += kRows / 2)
        insert(table, first, kRows / 2, "flushed");
      flush(table);
      insert(table, kRows + 1, 1, "logged");
    }
  }

  // It tries again, because the deadline is short.
  void run(const std::string& sql) {
    must(
        await("an answer", [&] { return cluster.admin().query(sql).map([](const auto&) { return true; }); }));
  }

  void create(const std::string& table) {
    run(fmt::format("CREATE TABLE IF NOT EXISTS {} (ts TIMESTAMP TIME INDEX, note STRING)", table));
  }

  void insert(const std::string& table, std::int64_t first, std::int64_t count, const std::string& note) {
    std::string values;
    for (std::int64_t row = first; row < first + count; ++row) {
      values += fmt::format("{}({}, '{} {} {:x}')", row == first ? "" : ",", row, table, note,
                            std::hash<std::string>()(std::to_string(row)));
    }
    run(fmt::format("INSERT INTO {} VALUES {}", table, values));
  }

  std::int64_t region(const std::string& table) { return must(cluster.admin().regions_of(table)).front(); }
  void flush(const std::string& table) { run(fmt::format("ADMIN flush_region({})", region(table))); }

  Result<std::vector<std::int64_t>> count(const std::string& table) {
    return cluster.admin().integers(fmt::format("SELECT count(*) FROM {0} WHERE note LIKE '{0} %'", table));
  }

  void expect_serving(const std::string& table, std::int64_t rows = kRows + 1) {
    insert(table, kRows + 1, 1, "again");
    must(await("the rows", [&] {
      return count(table).map([&](const auto& found) {
        EXPECT_THAT(found, ::testing::ElementsAre(rows)) << table;
        return true;
      });
    }));
  }

  void expect_refused(const std::string& table, const std::string& cause) {
    must(await("an error that names " + cause, [&]() -> Result<bool> {
      const auto rows = count(table);
      if (rows) return fail(Code::kInternal, "{} was served", table);
      return rows.error().message.find(cause) != std::string::npos;
    }));
  }

  std::string messages(const std::string& node) const {
    return read_file(cluster.directory() / "logs" / (node + ".log"));
  }

  fs::path data_file(const std::string& table) {
    fs::directory_iterator file(cluster.directory() / "objects/regions" / std::to_string(region(table)));
    while (file->path().extension() != ".sst") ++file;
    return file->path();
  }

  // Where `text` first is in the log.
  std::size_t logged(std::string_view text) const { return read_file(segment).find(text); }

  void while_down(const std::function<void()>& work, const Words& environment = {}) {
    cluster.down(SIGTERM);
    work();
    cluster.up(environment);
  }

  RealCluster cluster{kConfig, Backends::embedded()};
  const fs::path segment = cluster.directory() / "log" / logservice::segment_name(1);
};

using EmbeddedDamage = TwoTables;

TEST_F(EmbeddedDamage, ALogEntryStopsOnlyItsRegionWhoseTableCanBeDropped) {
  while_down([&] { flip(segment, logged("victim logged")); });
  expect_refused("victim", segment);
  EXPECT_THAT(messages("logservice-1"),
              HasSubstr(fmt::format("of region {} fails its checksum", region("victim"))));
  expect_serving("bystander");

  run("DROP TABLE IF EXISTS victim");
  create("victim");
  expect_serving("victim", 1);
}

TEST_F(EmbeddedDamage, ALogEntryThatACheckpointCoversStopsNothing) {
  while_down([&] { flip(segment, logged("victim flushed")); });
  EXPECT_THAT(messages("logservice-1"), HasSubstr("fails its checksum"));
  expect_serving("victim");
}

TEST_F(EmbeddedDamage, TheLogsClusterIdStopsNothing) {
  while_down([&] { flip(segment, logged("baton 1 ")); });
  EXPECT_THAT(messages("logservice-1"), HasSubstr("of region 1 fails its checksum"));
  expect_serving("victim");
}

TEST_F(EmbeddedDamage, AManifestStopsOnlyItsRegion) {
  // RocksDB names its comparator in every manifest, and the victim's comes first.
  while_down([&] { flip(segment, logged("BytewiseComparator")); });
  expect_refused("victim", segment);
  expect_serving("bystander");
}

TEST_F(EmbeddedDamage, OneBitInEveryHeaderOfTheLogIsNamedAndLosesNothing) {
  while_down([&] {
    const logservice::SegmentScan scan = must(logservice::scan_segment(read_file(segment)));
    std::size_t turn = 0;
    for (const auto& record : scan.records)
      flip(segment, record.offset + (turn += 7) % logservice::kRecordHeaderBytes);
    flip(segment, scan.sealed - 1);
    flip(segment, logservice::kSegmentHeaderBytes - 5);
  });
  for (const std::size_t offset : {std::size_t{0}, logservice::kSegmentHeaderBytes}) {
    EXPECT_THAT(messages("logservice-1"),
                HasSubstr(fmt::format("header at offset {} of {}", offset, segment.string())));
  }
  expect_serving("victim");
  expect_serving("bystander");
}

TEST_F(EmbeddedDamage, TwoBitsInAHeaderKeepTheLogFromStartingAndChangeNothing) {
  cluster.kill("logservice");
  flip(segment, logservice::kSegmentHeaderBytes + 8, 0x11);
  const Ran ran = run_baton({"logservice", "--dir", segment.parent_path(), "--listen", "127.0.0.1:0"});
  EXPECT_TRUE(ended(ran, 1, segment.string() + " has a damaged record header at offset 32"));
  flip(segment, logservice::kSegmentHeaderBytes + 8, 0x11);
  cluster.restart("logservice");
  expect_serving("victim");
}

TEST_F(EmbeddedDamage, ADataFileFailsItsReadersUntilItIsPutBack) {
  const fs::path file = data_file("victim");
  const std::string name = file.lexically_relative(cluster.directory() / "objects");
  // A block of rows, which a scan meets, and the footer, which opening the region meets.
  for (const std::size_t offset : {std::size_t{100}, fs::file_size(file) - 20}) {
    while_down([&] { flip(file, offset); });
    expect_refused("victim", name);
    expect_serving("bystander");
    flip(file, offset);
    expect_serving("victim");
  }
}

TEST_F(EmbeddedDamage, ACachedFileHealsFromTheStore) {
  expect_serving("victim");
  const std::string node = fmt::format("datanode-{}", must(cluster.admin().await_leader(region("victim"))));
  for (const auto& file : fs::directory_iterator(cluster.directory() / node / "engine/chunks"))
    flip(file, 100);
  expect_serving("victim");
  EXPECT_THAT(messages(node),
              HasSubstr(data_file("victim").filename().string() + ", is damaged and will be fetched again"));
}

class EmbeddedBackup : public TwoTables {
 protected:
  void save(const char* part) {
    fs::copy(cluster.directory() / part, backup_.path() / part, fs::copy_options::recursive);
  }

  // As a snapshot of the file system would.
  void save_frozen(const char* role, const char* part) {
    cluster.signal(role, 1, SIGSTOP);
    const fs::path status = fmt::format("/proc/{}/status", cluster.process(role).pid);
    must(await("its stop", [&] { return read_file(status).find("(stopped)") != std::string::npos; }));
    save(part);
    cluster.signal(role, 1, SIGCONT);
  }

  void move_and_write(std::int64_t row) {
    const std::int64_t leader = must(cluster.admin().await_leader(region("victim")));
    must(cluster.admin().move(region("victim"), leader, next_node(leader)));
    insert("victim", row, 1, "late");
    run(fmt::format("ADMIN compact_region({})", region("victim")));
  }

  void restore(const Words& environment = {}) {
    cluster.ignore_traces();
    while_down(
        [&] {
          for (const char* part : {"meta", "log", "objects"}) {
            fs::remove_all(cluster.directory() / part);
            fs::copy(backup_.path() / part, cluster.directory() / part, fs::copy_options::recursive);
          }
        },
        environment);
  }

 private:
  TempDir backup_;
};

TEST_F(EmbeddedBackup, OfAStoppedClusterUndoesDamage) {
  while_down([&] {
    for (const char* part : {"meta", "log", "objects"}) save(part);
    flip(segment, logged("victim logged"));
  });
  expect_refused("victim", segment);
  insert("bystander", kRows + 2, 1, "late");
  restore();
  expect_serving("victim");
  expect_serving("bystander");
}

TEST_F(EmbeddedBackup, OfARunningClusterHoldsTheRowsAsOfItsLog) {
  move_and_write(kRows + 2);
  save_frozen("logservice", "log");
  move_and_write(kRows + 3);
  create("late");
  insert("late", 1, 1, "late");
  save_frozen("metasrv", "meta");
  move_and_write(kRows + 4);
  save("objects");

  restore({"BATON_ACCEPT_LOG_LOSS=all", "BATON_ACCEPT_OLD_METADATA=true"});
  expect_serving("victim", kRows + 2);
  expect_serving("bystander");
  move_and_write(kRows + 5);
  expect_serving("victim", kRows + 3);
  expect_serving("late", 1);
}

}  // namespace
}  // namespace baton::testing
