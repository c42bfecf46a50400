// A Disk that measures another's writes and syncs. For one thread at a time.
#pragma once

#include "nodes/metrics/histogram.h"
#include "nodes/ports/disk.h"

namespace baton::metrics {

class TimedDisk final : public Disk {
 public:
  explicit TimedDisk(Disk& disk) : disk_(disk) {}

  const Histogram& syncs() const { return syncs_; }
  std::uint64_t written_bytes() const { return written_bytes_; }

  Status write(const std::string& name, std::uint64_t offset, std::string_view bytes) override {
    written_bytes_ += bytes.size();
    return disk_.write(name, offset, bytes);
  }
  Status sync(const std::string& name) override {
    const auto start = std::chrono::steady_clock::now();
    Status status = disk_.sync(name);
    syncs_.add(std::chrono::steady_clock::now() - start);
    return status;
  }

  Result<std::vector<File>> list() override { return disk_.list(); }
  Status create(const std::string& name) override { return disk_.create(name); }
  Status remove(const std::string& name) override { return disk_.remove(name); }
  Status sync_directory() override { return disk_.sync_directory(); }
  Result<std::string> read(const std::string& name, std::uint64_t offset, std::size_t size) override {
    return disk_.read(name, offset, size);
  }
  Status truncate(const std::string& name, std::uint64_t size) override { return disk_.truncate(name, size); }
  std::string describe(const std::string& name) const override { return disk_.describe(name); }
  std::optional<Space> space() override { return disk_.space(); }
  Status allocate(const std::string& name, std::uint64_t offset, std::uint64_t size) override {
    return disk_.allocate(name, offset, size);
  }

 private:
  Disk& disk_;
  Histogram syncs_;
  std::uint64_t written_bytes_ = 0;
};

}  // namespace baton::metrics
