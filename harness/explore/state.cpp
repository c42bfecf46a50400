// The parts of World that need no instance of the spec's moves.
#include <bit>
#include <utility>

#include "harness/explore/world.h"

namespace baton::explore {
namespace {

template <class T>
constexpr std::size_t kWordsIn = sizeof(T) / sizeof(Int);

// Gives `use` the same part of each state.
void with_part(int part, auto use, auto&... states) {
  if (part == State::kShared) return use(states.shared...);
  if (part == State::kLog) return use(states.log...);
  if (part == State::kTenures) return use(states.tenures...);
  if (part == State::kMetasrvs) return use(states.metasrvs...);
  use(states.replicas[part - State::kMetasrvs]...);
}

template <class T>
void pack_into(const T& object, std::vector<std::int32_t>& words) {
  const auto integers = std::bit_cast<std::array<Int, kWordsIn<T>>>(object);
  words.insert(words.end(), integers.begin(), integers.end());
}
template <class T>
void pack_into(const std::vector<T>& objects, std::vector<std::int32_t>& words) {
  for (const T& object : objects) pack_into(object, words);
}

template <class T>
void unpack_from(T& object, Words words) {
  std::array<Int, kWordsIn<T>> integers;
  std::copy_n(words.begin(), integers.size(), integers.begin());
  object = std::bit_cast<T>(integers);
}
template <class T>
void unpack_from(std::vector<T>& objects, Words words) {
  objects.resize(words.size() / kWordsIn<T>);
  for (std::size_t i = 0; i < objects.size(); ++i) unpack_from(objects[i], words.subspan(i * kWordsIn<T>));
}

}  // namespace

void State::pack(int part, std::vector<std::int32_t>& words) const {
  words.clear();
  with_part(part, [&](const auto& object) { pack_into(object, words); }, *this);
}

void State::unpack(int part, Words words) {
  with_part(part, [&](auto& object) { unpack_from(object, words); }, *this);
}

void State::copy(int part, const State& from) {
  with_part(part, [](auto& mine, const auto& theirs) { mine = theirs; }, *this, from);
}

std::string Violation::text() const {
  return fmt::format("{} is violated, against \"{}\"", spec::statement(property).name, check);
}

World::World(const Design& design, int nodes, Int lease)
    : design_(design), nodes_(nodes), last_replica_(nodes) {
  BATON_CHECK(nodes >= 1 && nodes <= kMaxNodes);
  state_.shared = spec::first_shared(lease);
  for (Int id = 0; id <= kMaxNodes; ++id) state_.replicas[id] = spec::first_replica(id, id);
  before_ = state_;
}

void World::set_part(int part, Words words) {
  state_.unpack(part, words);
  before_.copy(part, state_);
}

void World::set_messages(Words messages) {
  for (const MessageId message : sent_) is_sent_[message] = 0;
  sent_.clear();
  for (auto& list : sent_by_type_) list.clear();
  for (const MessageId message : messages) add_message(message);
}

void World::add_message(MessageId message) {
  if (std::exchange(is_sent_[message], 1) != 0) return;
  sent_.push_back(message);
  sent_by_type_[message_types_[message].index].push_back(message);
}

void World::restrict(const std::bitset<kKinds>& kinds, int last_replica) {
  left_out_ = kinds;
  last_replica_ = std::min(last_replica, nodes_);
}

}  // namespace baton::explore
