// How much replay a replica's entries take, so that its leader can tell a successor's lag from its position.
#pragma once

#include <algorithm>
#include <vector>

#include "baton/v1/entry.pb.h"
#include "nodes/base/ids.h"

namespace baton::datanode {

inline std::int64_t mutation_bytes(const pb::LogEntry& entry) {
  std::int64_t bytes = 0;
  for (const pb::Write& write : entry.writes().writes()) bytes += std::ssize(write.mutations());
  return bytes;
}

class EntryWeights {
 public:
  // In bytes. An entry costs something however little it holds.
  static std::int64_t of(const pb::LogEntry& entry) { return kEmptyEntry + mutation_bytes(entry); }

  void add(EntryId id, const pb::LogEntry& entry) {
    if (marks_.size() == kMostMarks) {
      // Every other one of the older half goes.
      for (std::size_t i = 0; i < kMostMarks / 4; ++i) marks_[i] = marks_[2 * i];
      marks_.erase(marks_.begin() + kMostMarks / 4, marks_.begin() + kMostMarks / 2);
    }
    marks_.push_back({id - 1, total_});
    total_ += of(entry);
    last_ = id;
  }

  // Of the entries that it has been given after `id`. For an old one it errs on the high side.
  std::int64_t after(EntryId id) const {
    if (last_ <= id) return 0;
    const auto next =
        std::ranges::upper_bound(marks_, id.value, {}, [](const Mark& m) { return m.id.value; });
    return total_ - (next == marks_.begin() ? 0 : std::prev(next)->total);
  }

 private:
  static constexpr std::int64_t kEmptyEntry = 512;
  static constexpr std::size_t kMostMarks = 128;

  struct Mark {
    EntryId id;
    std::int64_t total;  // Up to and with that entry.
  };

  std::vector<Mark> marks_;
  std::int64_t total_ = 0;
  EntryId last_;
};

}  // namespace baton::datanode
