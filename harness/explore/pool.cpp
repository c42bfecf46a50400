#include "harness/explore/pool.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "nodes/base/error.h"

namespace baton::explore {

std::uint32_t hash_of(Words words) {
  constexpr std::uint64_t kOdd = 0x9e3779b97f4a7c15;
  std::uint64_t hash = words.size();
  for (const std::int32_t word : words)
    hash = (std::rotl(hash, 23) + static_cast<std::uint32_t>(word)) * kOdd;
  return static_cast<std::uint32_t>(hash >> 32);
}

std::size_t Pool::slot_of(Words words) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = hash_of(words) & mask;
  while (slots_[slot] != kNone && !std::ranges::equal(at(slots_[slot]), words)) slot = (slot + 1) & mask;
  return slot;
}

Pool::Id Pool::intern(Words words) {
  Id& slot = slots_[slot_of(words)];
  if (slot != kNone) return slot;
  const Id id = slot = size();
  words_.insert(words_.end(), words.begin(), words.end());
  BATON_CHECK(words_.size() <= std::numeric_limits<std::uint32_t>::max());
  starts_.push_back(static_cast<std::uint32_t>(words_.size()));
  if (starts_.size() * 2 > slots_.size()) {
    slots_.assign(slots_.size() * 2, kNone);
    for (Id each = 0; each < size(); ++each) slots_[slot_of(at(each))] = each;
  }
  return id;
}

std::size_t Pool::bytes() const {
  return (words_.capacity() + starts_.capacity() + slots_.capacity()) * sizeof(std::int32_t);
}

}  // namespace baton::explore
