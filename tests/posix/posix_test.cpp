#include <unistd.h>

#include <fstream>

#include "nodes/adapters/posix/posix_disk.h"
#include "tests/support/results.h"
#include "tests/support/temp_dir.h"

namespace baton::testing {
namespace {

TEST(DirectoryLockTest, ASecondOwnerIsToldWhoHoldsTheDirectoryUntilItIsReleased) {
  const TempDir temp;
  const auto directory = temp.path() / "new" / "data/";
  {
    const DirectoryLock moved = DirectoryLock::acquire(directory).value();
    EXPECT_TRUE(
        fails(DirectoryLock::acquire(directory), Code::kBusy,
              fmt::format("data directory {} is in use by process {};", directory.string(), getpid())));
  }
  EXPECT_TRUE(ok(DirectoryLock::acquire(directory)));
}

TEST(DirectoryLockTest, APathThatCannotBeADirectoryIsRefused) {
  const TempDir temp;
  std::ofstream(temp.path() / "file") << "text";
  EXPECT_TRUE(fails(DirectoryLock::acquire(temp.path() / "file"), Code::kUnavailable, "Not a directory"));
  EXPECT_TRUE(fails(DirectoryLock::acquire(""), Code::kInvalidArguments));
}

class PosixDiskTest : public ::testing::Test {
 protected:
  TempDir temp_;
  std::unique_ptr<PosixDisk> disk_ = PosixDisk::open(temp_.path()).value();
};

TEST_F(PosixDiskTest, WritesAreThereAfterReopening) {
  ASSERT_TRUE(ok(disk_->create("a")));
  ASSERT_TRUE(ok(disk_->write("a", 0, "hello")));
  ASSERT_TRUE(ok(disk_->write("a", 3, "p me now")));
  ASSERT_TRUE(ok(disk_->truncate("a", 7)));
  ASSERT_TRUE(ok(disk_->sync("a")));
  ASSERT_TRUE(ok(disk_->sync_directory()));
  EXPECT_TRUE(fails(PosixDisk::open(temp_.path()), Code::kBusy));
  disk_.reset();
  disk_ = PosixDisk::open(temp_.path()).value();
  EXPECT_TRUE(fails(disk_->create("a"), Code::kUnavailable, "exists"));
  EXPECT_EQ(disk_->read("a", 0, 4), "help");
  EXPECT_EQ(disk_->read("a", 5, 100), "me");
  EXPECT_EQ(disk_->read("a", 50, 1), "");
}

TEST_F(PosixDiskTest, ListsFilesInNameOrderWithoutItsLock) {
  for (const char* name : {"c", "a", "b"}) ASSERT_TRUE(ok(disk_->create(name)));
  ASSERT_TRUE(ok(disk_->write("c", 0, "123")));
  ASSERT_TRUE(ok(disk_->remove("b")));
  const auto files = disk_->list().value();
  ASSERT_EQ(files.size(), 2);
  EXPECT_EQ(files[0].name, "a");
  EXPECT_EQ(files[1].name, "c");
  EXPECT_EQ(files[1].size, 3);
  EXPECT_TRUE(fails(disk_->read("b", 0, 1), Code::kUnavailable, (temp_.path() / "b").string()));
}

TEST_F(PosixDiskTest, ManyFilesTakeFewDescriptors) {
  const auto descriptors = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {});
  };
  const auto before = descriptors();
  for (int i = 0; i < 300; ++i) ASSERT_TRUE(ok(disk_->create(std::to_string(i))));
  EXPECT_LE(descriptors(), before + 64);
  EXPECT_EQ(disk_->read("0", 0, 1), "");
}

}  // namespace
}  // namespace baton::testing
