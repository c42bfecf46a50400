// Gives each distinct row of integers a number, counting from 0, and keeps one copy of it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace baton::explore {

using Words = std::span<const std::int32_t>;

std::uint32_t hash_of(Words words);

class Pool {
 public:
  using Id = std::int32_t;

  // `words` must not point into this pool.
  Id intern(Words words);
  // Valid until the next intern().
  Words at(Id id) const { return {words_.data() + starts_[id], words_.data() + starts_[id + 1]}; }
  Id size() const { return static_cast<Id>(starts_.size()) - 1; }
  // All that it has allocated.
  std::size_t bytes() const;

  static constexpr Id kNone = -1;
  Id find(Words words) const { return slots_[slot_of(words)]; }

 private:
  std::size_t slot_of(Words words) const;

  std::vector<std::int32_t> words_;
  std::vector<std::uint32_t> starts_{0};
  std::vector<Id> slots_ = std::vector<Id>(16, kNone);  // Open addressing, at most half full.
};

}  // namespace baton::explore
