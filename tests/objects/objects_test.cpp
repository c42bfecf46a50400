#include <fstream>
#include <thread>

#include "nodes/adapters/objects/directory_store.h"
#include "nodes/adapters/objects/pooled_objects.h"
#include "tests/support/manual_loop.h"
#include "tests/support/results.h"
#include "tests/support/temp_dir.h"

namespace baton::testing {
namespace {

namespace fs = std::filesystem;

using Names = std::vector<std::string>;

class DirectoryStoreTest : public ::testing::Test {
 protected:
  fs::path source(const std::string& contents) {
    fs::path path = dir.path() / fmt::format("source-{}", ++sources);
    std::ofstream(path, std::ios::binary) << contents;
    return path;
  }

  Status put(const std::string& name, const std::string& contents = "x") {
    return store->put(name, source(contents));
  }

  Result<std::string> read(const std::string& name, std::uint64_t offset, std::size_t size) {
    std::string bytes(size, '\0');
    BATON_TRY(store->read(name, offset, bytes));
    return bytes;
  }

  TempDir dir;
  fs::path root = dir.path() / "new" / "objects";
  std::unique_ptr<DirectoryStore> store = DirectoryStore::open(root).value();
  int sources = 0;
};

TEST_F(DirectoryStoreTest, AnotherOpeningReadsAnyPartOfAnObject) {
  ASSERT_TRUE(ok(put("a/b/c", "0123456789")));
  ASSERT_TRUE(ok(put("a/empty", "")));
  store = DirectoryStore::open(root).value();
  EXPECT_EQ(read("a/b/c", 0, 10), "0123456789");
  EXPECT_EQ(read("a/b/c", 7, 2), "78");
  EXPECT_EQ(read("a/empty", 0, 0), "");
}

TEST_F(DirectoryStoreTest, AnAbsentOrShortObjectIsDamageThatNamesIt) {
  ASSERT_TRUE(ok(put("a/b", "0123")));
  EXPECT_TRUE(fails(read("a/c", 0, 1), Code::kDamaged, "a/c is missing"));
  EXPECT_TRUE(fails(read("a/b/c", 0, 1), Code::kDamaged, "a/b/c is missing"));
  EXPECT_TRUE(fails(read("a/b", 2, 3), Code::kDamaged, "a/b is too short"));
  EXPECT_TRUE(fails(read("a/b", UINT64_MAX, 3), Code::kDamaged, "a/b is too short"));
}

TEST_F(DirectoryStoreTest, OneOfManyRivalsForANameWinsWhole) {
  constexpr std::size_t kBytes = 100'000;
  std::vector<Status> outcomes(6);
  {
    std::vector<std::jthread> rivals;
    rivals.reserve(outcomes.size());
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      rivals.emplace_back([&, i, from = source(std::string(kBytes, static_cast<char>(i)))] {
        outcomes[i] = DirectoryStore::open(root).value()->put("a/b", from);
      });
    }
  }
  const std::string stored = read("a/b", 0, kBytes).value();
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const bool won = stored == std::string(kBytes, static_cast<char>(i));
    EXPECT_TRUE(won ? ok(outcomes[i]) : fails(outcomes[i], Code::kInvalidArguments, "never written twice"));
  }
  EXPECT_EQ(std::ranges::count_if(outcomes, &Status::has_value), 1);
}

TEST_F(DirectoryStoreTest, AFailedPutLeavesNothing) {
  EXPECT_TRUE(fails(store->put("a/b", dir.path() / "absent"), Code::kUnavailable, "absent"));
  EXPECT_EQ(store->list("a/"), Names{});
  EXPECT_TRUE(fs::is_empty(root / ".uploads"));
}

TEST_F(DirectoryStoreTest, AListingIsOrderedAndKeepsToItsPrefix) {
  for (const char* name : {"r/1/z", "r/10/a", "r/1/a", "r/1/m/n"}) ASSERT_TRUE(ok(put(name)));
  EXPECT_EQ(store->list("r/1/"), (Names{"r/1/a", "r/1/m/n", "r/1/z"}));
  EXPECT_EQ(store->list("r/2/"), Names{});
  EXPECT_TRUE(fails(store->list("r/1"), Code::kInvalidArguments, "slash"));
}

TEST_F(DirectoryStoreTest, RemovingCanBeRepeated) {
  ASSERT_TRUE(ok(put("a/b")));
  EXPECT_TRUE(ok(store->remove("a/b")));
  EXPECT_TRUE(ok(store->remove("a/b")));
  EXPECT_EQ(store->list("a/"), Names{});
}

TEST_F(DirectoryStoreTest, ANameCannotLeaveTheStoreOrReachItsOwnFiles) {
  const std::string outside = source("kept");
  for (const std::string& name : Names{"", outside, "../../source-1", "a/../b", "a//b", "a/",
                                       ".baton-objects", std::string("a\0b", 3), std::string(256, 'n')}) {
    EXPECT_TRUE(fails(put(name), Code::kInvalidArguments, "not an object name")) << name;
    EXPECT_TRUE(fails(read(name, 0, 1), Code::kInvalidArguments)) << name;
    EXPECT_TRUE(fails(store->list(name + "/"), Code::kInvalidArguments)) << name;
    EXPECT_TRUE(fails(store->remove(name), Code::kInvalidArguments)) << name;
  }
  EXPECT_TRUE(fs::exists(outside));
}

TEST_F(DirectoryStoreTest, AnUnmountedShareIsAnOutageAndNotAnEmptyStore) {
  ASSERT_TRUE(ok(put("a/b")));
  fs::rename(root, dir.path() / "away");
  fs::create_directory(root);
  EXPECT_TRUE(fails(read("a/b", 0, 1), Code::kUnavailable));
  EXPECT_TRUE(fails(store->list("a/"), Code::kUnavailable));
  EXPECT_TRUE(fails(store->remove("a/b"), Code::kUnavailable));
  EXPECT_TRUE(fails(put("a/c"), Code::kUnavailable));
  EXPECT_TRUE(fs::is_empty(root));
}

TEST_F(DirectoryStoreTest, TheMarkerKeepsItsBytesAndANewerOneIsRefused) {
  std::ostringstream marker;
  marker << std::ifstream(root / ".baton-objects").rdbuf();
  EXPECT_EQ(marker.str(), "baton objects 1\n" + store->identity() + "\n");
  EXPECT_EQ(DirectoryStore::open(root).value()->identity(), store->identity());
  EXPECT_NE(DirectoryStore::open(root / "other").value()->identity(), store->identity());
  std::ofstream(root / ".baton-objects") << "baton objects 2\n";
  EXPECT_TRUE(fails(DirectoryStore::open(root), Code::kDamaged, "unknown format"));
}

TEST_F(DirectoryStoreTest, AFolderGoesWithItsLastObject) {
  for (const char* name : {"a/b/1", "a/b/2"}) ASSERT_TRUE(ok(put(name)));
  ASSERT_TRUE(ok(store->remove("a/b/1")));
  EXPECT_TRUE(fs::exists(root / "a/b/2"));
  ASSERT_TRUE(ok(store->remove("a/b/2")));
  EXPECT_FALSE(fs::exists(root / "a/b"));
  EXPECT_TRUE(ok(put("a/b/3")));
}

TEST_F(DirectoryStoreTest, APathThatCannotBeADirectoryIsRefused) {
  EXPECT_TRUE(fails(DirectoryStore::open(""), Code::kInvalidArguments, "empty"));
  const fs::path file = source("");
  EXPECT_TRUE(fails(DirectoryStore::open(file), Code::kUnavailable, file.string()));
}

TEST_F(DirectoryStoreTest, OnlyAbandonedUploadsAreSwept) {
  const fs::path abandoned = root / ".uploads" / "abandoned";
  const fs::path running = root / ".uploads" / "running";
  fs::rename(source("x"), abandoned);
  fs::rename(source("x"), running);
  fs::last_write_time(abandoned, fs::last_write_time(abandoned) - std::chrono::hours(2));
  ASSERT_TRUE(ok(DirectoryStore::open(root)));
  EXPECT_FALSE(fs::exists(abandoned));
  EXPECT_TRUE(fs::exists(running));
}

using PooledObjectsTest = DirectoryStoreTest;

TEST_F(PooledObjectsTest, RemovalGoesOnPastAnErrorAndReportsIt) {
  for (const char* name : {"a/1", "a/2", "a/3"}) ASSERT_TRUE(ok(put(name)));
  ManualLoop loop;
  PooledObjects objects(loop, *store);
  const Status removed = loop.await([&](auto done) { objects.remove({"a/1", ".bad", "a/3"}, done); });
  EXPECT_TRUE(fails(removed, Code::kInvalidArguments, ".bad"));
  EXPECT_EQ(loop.await<Names>([&](auto done) { objects.list("a/", done); }), Names{"a/2"});
}

TEST_F(PooledObjectsTest, DestroyingItCancelsItsCallbacks) {
  ManualLoop loop;
  bool answered = false;
  PooledObjects(loop, *store).list("a/", [&](auto) { answered = true; });
  loop.advance({});
  EXPECT_FALSE(answered);
}

}  // namespace
}  // namespace baton::testing
