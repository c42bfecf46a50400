// The world of spec/ on concrete numbers: one state, and each move that can happen in it. For one thread.
#pragma once

#include <absl/functional/function_ref.h>

#include <bitset>

#include "harness/explore/design.h"
#include "harness/explore/move.h"
#include "harness/explore/pool.h"

namespace baton::explore {

constexpr int kMaxNodes = 4;

// All but the messages. Replica N is on node N.
struct State {
  // The parts, which change and are stored separately. Replica N is part kMetasrvs + N.
  static constexpr int kShared = 0, kLog = 1, kTenures = 2, kMetasrvs = 3, kParts = kMetasrvs + 1 + kMaxNodes;

  spec::Shared<Int> shared;
  std::vector<spec::Entry<Int>> log{1};
  std::vector<spec::Tenure<Int>> tenures{1};
  std::vector<spec::MetasrvHost<Int>> metasrvs{1};  // From term 1.
  std::array<spec::ReplicaHost<Int>, kMaxNodes + 1> replicas;

  void pack(int part, std::vector<std::int32_t>& words) const;
  void unpack(int part, Words words);
  void copy(int part, const State& from);
};

using MessageId = Pool::Id;

struct Violation {
  spec::Property property;
  std::string_view check;

  std::string text() const;
};

struct Outcome {
  Move move;
  std::optional<spec::RowId> row;
  std::bitset<State::kParts> changed;
  MessageId received = Pool::kNone;
  std::vector<MessageId> sent;           // Those that had not been sent before.
  std::vector<std::string_view> checks;  // That it was put to.
  std::optional<Violation> violation;    // The first of them that failed.
  std::vector<std::string> effects;      // Only from World::take.
};

class World {
 public:
  // In the first state. `design` must outlive it.
  World(const Design& design, int nodes, Int lease);

  const State& state() const { return state_; }
  void set_part(int part, Words words);

  // What has been sent. A message keeps its number for the World's life.
  const std::vector<MessageId>& messages() const { return sent_; }
  void set_messages(Words messages);
  void add_message(MessageId message);
  bool is_spent(MessageId message);

  // Leaves these kinds of move, and the replicas above `last_replica`, out of for_each_move.
  void restrict(const std::bitset<kKinds>& kinds, int last_replica);
  // During each visit, state() is the one after the move. Then the move is undone. The visitor may add
  // messages.
  void for_each_move(absl::FunctionRef<void(const Outcome&)> visit);
  // Makes the move, if it can happen. Its numbers need not be among those that for_each_move tries.
  std::optional<Outcome> take(const Move& move);
  // What must hold between moves.
  std::optional<Violation> check();

 private:
  class Domain;
  struct MessageType {
    int index;
    bool (*is_spent)(const Domain&, Words);
  };

  const Design& design_;
  int nodes_;
  State state_;
  State before_;  // Differs from state_ only inside a move.
  std::bitset<kKinds> left_out_;
  int last_replica_;

  Pool message_pool_;
  std::vector<MessageType> message_types_;  // By MessageId, as is the next.
  std::vector<char> is_sent_;
  std::vector<MessageId> sent_;
  std::vector<std::vector<MessageId>> sent_by_type_;
  Outcome outcome_;
};

}  // namespace baton::explore
