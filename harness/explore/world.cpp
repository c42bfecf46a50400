#include "harness/explore/world.h"

#include <atomic>
#include <cstring>

#include "spec/world.h"

namespace baton::explore {
namespace {

std::atomic<int> message_types_seen = 0;

template <class Message>
int type_index() {
  static const int index = message_types_seen++;
  return index;
}

template <class T>
T from_numbers(const auto* next) {
  T object{};
  core::for_each_leaf(object, [&](auto& leaf) { core::integer_of(leaf) = *next++; });
  return object;
}

template <class T>
bool differ(const T& a, const T& b) {
  static_assert(std::has_unique_object_representations_v<T>);
  return std::memcmp(&a, &b, sizeof(T)) != 0;
}

// Only a faulty design looks outside the list, and finds zeros there.
template <class T>
const T& at_or_zero(const std::vector<T>& list, Int index) {
  static const T zero{};
  return index >= 0 && index < std::ssize(list) ? list[index] : zero;
}

// A bit for each of the table's states that has a row for the event.
template <class Table, class Event, class... Rows>
constexpr std::uint64_t states_taking(core::List<Rows...>) {
  return ((std::uint64_t{std::is_same_v<typename Rows::template Event<Int>, Event>}
           << core::kStateIndex<Table, typename Rows::From>) |
          ...);
}

}  // namespace

// The concrete domain. spec/world.h says what each member means.
class World::Domain {
 public:
  using Int = explore::Int;
  using Visitor = absl::FunctionRef<void(const Outcome&)>;

  // With `wanted`, only that move is made.
  explicit Domain(World& world, const Visitor* visit = nullptr, const Move* wanted = nullptr)
      : world_(world), state_(world.state_), outcome_(world.outcome_), visit_(visit), wanted_(wanted) {}

  // ---- The state.

  const spec::Shared<Int>& shared() const { return state_.shared; }
  const spec::Entry<Int>& entry(Int id) const { return at_or_zero(state_.log, id); }
  const spec::Tenure<Int>& tenure(Int epoch) const { return at_or_zero(state_.tenures, epoch); }
  const spec::MetasrvHost<Int>& metasrv(Int term) const { return at_or_zero(state_.metasrvs, term - 1); }
  const spec::ReplicaHost<Int>& replica(Int id) const {
    return state_.replicas[spec::within(id, 0, kMaxNodes) ? id : 0];
  }

  spec::Shared<Int>& change_shared() {
    outcome_.changed.set(State::kShared);
    return state_.shared;
  }
  void set_entry(Int id, const spec::Entry<Int>& entry) { set(State::kLog, state_.log, id, entry); }
  void set_tenure(Int epoch, const spec::Tenure<Int>& tenure) {
    set(State::kTenures, state_.tenures, epoch, tenure);
  }
  void set_metasrv(Int term, const spec::MetasrvHost<Int>& host) {
    set(State::kMetasrvs, state_.metasrvs, term - 1, host);
  }
  void set_replica(Int id, const spec::ReplicaHost<Int>& host) {
    if (!differ(state_.replicas[id], host)) return;
    state_.replicas[id] = host;
    outcome_.changed.set(State::kMetasrvs + id);
  }

  // ---- Choices.

  static void alternative(auto run) { run(); }
  static void between(Int low, Int high, auto use) {
    for (Int value = low; value <= high; ++value) use(value);
  }
  void each_replica(auto use) { between(1, wanted_ != nullptr ? world_.nodes_ : world_.last_replica_, use); }
  void each_metasrv(auto use) { between(1, shared().term, use); }
  void any(std::initializer_list<Int> examples, absl::FunctionRef<void(const Int&)> use) {
    for (const Int* example = examples.begin(); example != examples.end(); ++example) {
      if (std::find(examples.begin(), example, *example) == example) use(*example);
    }
    if (wanted_ == nullptr) return;
    for (const Int value : wanted_->values) use(value);
  }
  template <class T>
  void any_of_type(auto use) {
    if (wanted_ != nullptr) {
      if (wanted_->kind == kKind<T>) use(from_numbers<T>(wanted_->values.data()));
      return;
    }
    T object{};
    core::for_each_leaf(object, [&](auto& leaf) { leaf.value = range_of(leaf).first; });
    for (bool carry = false; !carry;) {
      use(object);
      carry = true;
      core::for_each_leaf(object, [&](auto& leaf) {
        if (!carry) return;
        const auto [low, high] = range_of(leaf);
        carry = leaf.value >= high;
        leaf.value = carry ? low : leaf.value + 1;
      });
    }
  }
  template <class Message>
  void each_sent(auto use) {
    const std::size_t type = type_index<Message>();
    if (type >= world_.sent_by_type_.size()) return;
    // The list can grow meanwhile.
    for (std::size_t i = 0; i < world_.sent_by_type_[type].size(); ++i) {
      outcome_.received = world_.sent_by_type_[type][i];
      use(decode<Message>(world_.message_pool_.at(outcome_.received)));
    }
    outcome_.received = Pool::kNone;
  }

  // ---- Moves.

  template <class T>
  void perform(const spec::Actor<Int>& actor, const T& move, auto change) {
    static_assert(kKind<T> < kKinds, "add it to spec::ServiceMoves");
    if (!is_offered(kKind<T>) || !change()) return;
    outcome_.move.role = actor.role;
    outcome_.move.actor = actor.id;
    outcome_.move.kind = kKind<T>;
    outcome_.move.values.clear();
    core::for_each_leaf(move,
                        [&](const auto& leaf) { outcome_.move.values.push_back(core::integer_of(leaf)); });
    finish();
  }

  static int index(Int value, int) { return static_cast<int>(value); }

  template <class Table, class Event>
  bool may_take(Int state) const {
    constexpr std::uint64_t kStates = states_taking<Table, Event>(core::RowsOf<Table>{});
    return ((kStates >> state) & 1) != 0 && is_offered(kKind<Event>);
  }
  template <class Table>
  core::Step<Table> step(core::Machine<Table>& machine, const core::EventOf<Table>& event) const {
    const spec::Edit& edit = world_.design_.variant().edit(spec::kTableId<Table>);
    if constexpr (spec::kTableId<Table> == spec::TableId::kReplica) {
      if (const DesignFault* fault = world_.design_.fault(); fault != nullptr && fault->rewrite != nullptr) {
        const auto before = machine;
        auto step = core::step(machine, event, edit);
        if (step.row) fault->rewrite(before, event, machine, step);
        return step;
      }
    }
    return core::step(machine, event, edit);
  }
  template <class Table>
  void took(const core::Step<Table>& step) {
    outcome_.row = {spec::kTableId<Table>, *step.row};
    if (wanted_ == nullptr) return;
    for (const auto& effect : step.effects) outcome_.effects.push_back(core::text_of(effect));
  }

  template <class Message>
  void send(const Message& message) {
    std::array<std::int32_t, 1 + sizeof(Message) / sizeof(Int)> words{type_index<Message>()};
    std::size_t next = 1;
    core::for_each_leaf(message, [&](const auto& leaf) {
      words[next++] = static_cast<std::int32_t>(core::integer_of(leaf));
    });
    post(words, [](const Domain& w, Words stored) { return spec::is_spent(w, decode<Message>(stored)); });
  }

  void require(spec::Property property, std::string_view check, bool holds) {
    outcome_.checks.push_back(check);
    if (!holds && !outcome_.violation) outcome_.violation = {property, check};
  }
  bool assumes(spec::Assumption assumption) const { return world_.design_.variant().assumes(assumption); }

  void clear_outcome() {
    outcome_.row.reset();
    outcome_.changed.reset();
    outcome_.sent.clear();
    outcome_.checks.clear();
    outcome_.violation.reset();
    outcome_.effects.clear();
  }

 private:
  using Range = std::pair<Int, Int>;

  // The values tried for a field that the spec leaves free.
  Range range_of(const core::NodeId<Int>&) const { return {1, world_.nodes_}; }
  Range range_of(const core::ReplicaId<Int>&) const { return {0, world_.nodes_}; }
  Range range_of(const core::Epoch<Int>&) const { return {0, shared().record.epoch.value}; }
  Range range_of(const core::Version<Int>&) const { return {0, shared().record.version.value}; }
  Range range_of(const core::EntryId<Int>&) const { return {0, shared().last}; }
  Range range_of(const core::Micros<Int>&) const { return {shared().office_clock, shared().office_clock}; }
  static Range range_of(const core::Flag<Int>&) { return {0, 1}; }
  static Range range_of(const core::Bytes<Int>&) { return {0, 0}; }

  template <class Message>
  static Message decode(Words words) {
    return from_numbers<Message>(words.data() + 1);
  }

  template <class T>
  void set(int part, std::vector<T>& list, Int index, const T& value) {
    if (index < std::ssize(list) && !differ(list.at(index), value)) return;
    if (index >= std::ssize(list)) list.resize(index + 1);
    list[index] = value;
    outcome_.changed.set(part);
  }

  bool is_offered(int kind) const {
    return wanted_ != nullptr ? wanted_->kind == kind : !world_.left_out_[kind];
  }

  void post(Words words, bool (*is_spent)(const Domain&, Words)) {
    const MessageId id = world_.message_pool_.intern(words);
    if (id == std::ssize(world_.message_types_)) {
      world_.message_types_.push_back({words.front(), is_spent});
      world_.is_sent_.push_back(0);
      world_.sent_by_type_.resize(message_types_seen);
    }
    if (world_.is_sent_[id] == 0) outcome_.sent.push_back(id);
  }

  void finish() {
    auto& changed = outcome_.changed;
    if (changed[State::kShared] && !differ(state_.shared, world_.before_.shared))
      changed.reset(State::kShared);
    if (wanted_ == nullptr || *wanted_ == outcome_.move) (*visit_)(outcome_);
    for (int part = 0; changed.any(); changed.reset(part++)) {
      if (changed[part]) state_.copy(part, world_.before_);
    }
    clear_outcome();
  }

  World& world_;
  State& state_;
  Outcome& outcome_;
  const Visitor* visit_;
  const Move* wanted_;
};

bool World::is_spent(MessageId message) {
  return message_types_[message].is_spent(Domain(*this), message_pool_.at(message));
}

void World::for_each_move(absl::FunctionRef<void(const Outcome&)> visit) {
  Domain domain(*this, &visit);
  spec::for_each_move(domain);
}

std::optional<Outcome> World::take(const Move& move) {
  std::optional<Outcome> taken;
  State after;
  const auto keep_first = [&](const Outcome& outcome) {
    if (taken) return;
    taken = outcome;
    after = state_;
  };
  const Domain::Visitor visit = keep_first;
  Domain domain(*this, &visit, &move);
  spec::for_each_move(domain);
  if (!taken) return taken;
  state_ = before_ = after;
  for (const MessageId message : taken->sent) add_message(message);
  return taken;
}

std::optional<Violation> World::check() {
  Domain domain(*this);
  spec::check_state(domain);
  const auto violation = outcome_.violation;
  domain.clear_outcome();
  return violation;
}

}  // namespace baton::explore
