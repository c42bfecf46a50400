// A Disk in memory that can fail, fill up and lose power.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <random>
#include <set>
#include <vector>

#include "nodes/ports/disk.h"

namespace baton::sim {

class MemoryDisk final : public Disk {
 public:
  Result<std::vector<File>> list() override;
  Status create(const std::string& name) override;
  Status remove(const std::string& name) override;
  Status sync_directory() override;
  Result<std::string> read(const std::string& name, std::uint64_t offset, std::size_t size) override;
  Status write(const std::string& name, std::uint64_t offset, std::string_view bytes) override;
  Status truncate(const std::string& name, std::uint64_t size) override;
  Status sync(const std::string& name) override;
  std::string describe(const std::string& name) const override { return "memory/" + name; }
  std::optional<Space> space() override;
  Status allocate(const std::string& name, std::uint64_t offset, std::uint64_t size) override;

  // Lets this many more changes and syncs succeed, and fails the rest. As on Linux, what a failed sync
  // covered stays readable, and no later sync writes it.
  void fail_after(int calls) { calls_left_ = calls; }
  void mend() { calls_left_.reset(); }
  // Keeps a random part of what has not been synced.
  void lose_power(std::mt19937_64& random);

  // For a test to inspect or damage.
  std::string& bytes(const std::string& name) { return files_.at(name).visible; }
  std::uint64_t total_bytes() const;

  std::optional<std::uint64_t> capacity;  // A file cannot grow, nor be given room, past it.
  int syncs = 0;
  int reads = 0;

 private:
  struct Content {
    std::string visible;
    std::string durable;
    std::vector<std::pair<std::size_t, std::size_t>> dirty;  // Each from a sector up to another.
    std::size_t truncated_to = std::string::npos;
    std::uint64_t allocated = 0;

    std::uint64_t taken() const { return std::max<std::uint64_t>(visible.size(), allocated); }
    void write_back(std::size_t first_sector, std::size_t end_sector);
  };

  Status spend_call();
  Status check_room(const Content& file, std::uint64_t size);

  std::map<std::string, Content> files_;
  std::set<std::string> newly_created_;
  std::map<std::string, Content> newly_removed_;
  std::optional<int> calls_left_;
};

}  // namespace baton::sim
