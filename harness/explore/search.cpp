#include "harness/explore/search.h"

#include <algorithm>
#include <ctime>

#include "harness/explore/visited.h"

namespace baton::explore {
namespace {

using End = Exploration::End;
using Index = Node::Index;

std::uint32_t hash_of(const Outcome& outcome) {
  const Move& move = outcome.move;
  boost::container::static_vector<std::int32_t, decltype(move.values)::static_capacity + 3> words{
      move.kind, static_cast<std::int32_t>(move.actor), outcome.received};
  words.insert(words.end(), move.values.begin(), move.values.end());
  return baton::explore::hash_of(Words{words.data(), words.size()});
}

bool is_idle(const State& state) {
  const auto& metasrv = state.metasrvs.back();
  return spec::in<core::procedure::Idle>(metasrv) && metasrv.context.stored == metasrv.context.record.version;
}

const spec::ReplicaHost<Int>& leader_of(const State& state) {
  return state.replicas.at(state.shared.record.leader.replica.value);
}

bool is_at_rest(const State& state) {
  const auto& leader = leader_of(state);
  return is_idle(state) && spec::in<core::replica::Leader>(leader) && leader.context.appending.is(false) &&
         leader.context.applied.value == state.shared.last;
}

// By way of OpenCandidate, as a new region's is.
bool is_open(const State& state) {
  return is_at_rest(state) && leader_of(state).context.wanted_at.value != 0;
}

bool has_missed_rollback(const State& state) {
  return is_idle(state) && spec::in<core::replica::Forwarding>(leader_of(state));
}

// Drops each move that only sends what no later move receives. The last one stays if `keep_last`.
Trace without_idle_sends(const std::vector<Outcome>& run, bool keep_last) {
  Trace trace;
  std::set<MessageId> needed;
  for (auto step = run.rbegin(); step != run.rend(); ++step) {
    const bool is_needed = std::ranges::any_of(step->sent, [&](MessageId id) { return needed.contains(id); });
    if (step->changed.none() && !is_needed && !(keep_last && step == run.rbegin())) continue;
    needed.insert(step->received);
    trace.push_back(step->move);
  }
  std::ranges::reverse(trace);
  return trace;
}

class Search {
 public:
  // `start` leads to the state in which it begins. It ends early at a state that meets `goal`.
  Search(const Design& design, const Bounds& bounds, const SearchOptions& options, Trace start,
         bool (*goal)(const State&) = nullptr)
      : options_(options),
        goal_(goal),
        must_settle_(bounds.is_calm() && goal == nullptr && !options.property),
        ledger_(bounds),
        world_(design, bounds.nodes, bounds.lease()),
        start_(std::move(start)),
        visited_(!must_settle_) {
    for (const Move& move : start_) BATON_CHECK(world_.take(move).has_value());
    for (int part = 0; part < State::kParts; ++part)
      loaded_[part] = visited_.intern_part(world_.state(), part);
    scratch_ = world_.messages();
    std::erase_if(scratch_, [&](MessageId id) { return world_.is_spent(id); });
    root_ = {.parts = loaded_, .messages = visited_.intern_messages(scratch_)};
    visited_.add(root_);
    for (const spec::TableId table : spec::kTables) {
      first_takers_[static_cast<int>(table)].resize(spec::rows_of(table).size());
    }
    if (options.enough != nullptr && !must_settle_) unseen_ = options.enough->size();
  }

  Exploration run() {
    for (Index next = 0, level_end = 1; next < visited_.size() && !is_decided_; ++next) {
      if (next == level_end) {
        if (result_.violation) break;
        ++result_.depth;
        level_end = visited_.size();
      }
      expand(next);
      if (!result_.violation && unseen_ == 0) end(End::kSawEnough);
      if (!is_decided_ && visited_.size() > options_.max_states) end(End::kTooLarge);
    }
    result_.states = visited_.size();
    result_.bytes = visited_.bytes();
    if (result_.violation) result_.end = End::kViolated;
    if (found_) result_.trace = trace_to(*found_);
    for (const spec::RowId row : options_.witnesses ? spec::all_rows() : std::vector<spec::RowId>{}) {
      if (const auto& place = first_taker(row)) result_.witnesses[row] = trace_to(*place);
    }
    return std::move(result_);
  }

 private:
  // A state, or a move from it.
  struct Place {
    Index node;
    std::optional<std::uint32_t> move;
  };

  void end(End why) {
    result_.end = why;
    is_decided_ = true;
  }

  bool is_sought(const Violation& violation) const {
    return options_.property.value_or(violation.property) == violation.property;
  }

  void load(const Node& node) {
    for (int part = 0; part < State::kParts; ++part) {
      if (loaded_[part] != node.parts[part]) world_.set_part(part, visited_.part(node.parts[part]));
    }
    loaded_ = node.parts;
    world_.set_messages(visited_.messages(node.messages));
    ledger_.restrict(world_, node.spent);
  }

  void expand(Index index) {
    Node& node = visited_[index];
    load(node);
    if (const auto violation = world_.check()) {
      if (is_sought(*violation)) report(*violation, {index}, true);
      return;
    }
    if (goal_ != nullptr && goal_(world_.state())) {
      found_ = {index};
      return end(End::kSawEnough);
    }
    // A pass that sends something new is made again, since a move that it has passed may now be possible.
    const std::size_t known = world_.messages().size();
    std::int64_t transitions = 0;
    for (bool has_sent = true; has_sent;) {
      has_sent = false;
      transitions = 0;
      successors_.clear();
      successor_messages_.clear();
      world_.for_each_move([&](const Outcome& outcome) {
        const auto spent = ledger_.charge(node.spent, outcome, world_.state());
        if (!spent || (outcome.violation && !is_sought(*outcome.violation))) return;
        ++transitions;
        observe(index, outcome);
        if (outcome.changed.any()) {
          if (!has_sent) note_successor(node, index, outcome, *spent);
          return;
        }
        if (outcome.violation) return;
        for (const MessageId message : outcome.sent) world_.add_message(message);
        has_sent = has_sent || !outcome.sent.empty();
      });
    }
    result_.transitions += transitions;
    result_.changes += std::ssize(successors_);
    if (must_settle_ && successors_.empty() && !result_.violation && !is_at_rest(world_.state())) {
      found_ = {index};
      return end(End::kStalled);
    }
    if (world_.messages().size() > known) {
      scratch_ = world_.messages();
      node.messages = visited_.intern_messages(scratch_);
    }
    if (!visited_.is_covered_by_earlier(index)) add_successors(node.messages);
  }

  // A successor, with the messages that it has gained and lost as a range of successor_messages_.
  struct Successor {
    Node node;
    std::size_t first_toggled;
    std::size_t end_toggled;
  };

  void note_successor(const Node& from, Index index, const Outcome& outcome, Ledger::Spent spent) {
    Node node{.parts = from.parts, .spent = spent, .parent = index, .move = hash_of(outcome)};
    for (int part = 0; part < State::kParts; ++part) {
      if (outcome.changed[part]) node.parts[part] = visited_.intern_part(world_.state(), part);
    }
    const std::size_t first = successor_messages_.size();
    for (const MessageId message : outcome.sent) {
      if (!world_.is_spent(message)) successor_messages_.push_back(message);
    }
    if (outcome.changed[State::kShared]) {
      for (const MessageId message : world_.messages()) {
        if (world_.is_spent(message)) successor_messages_.push_back(message);
      }
    }
    successors_.push_back({node, first, successor_messages_.size()});
  }

  void add_successors(Pool::Id messages) {
    for (auto& [node, first, end] : successors_) {
      node.messages = messages;
      if (first == end) {
        visited_.add(node);
        continue;
      }
      const std::span toggled(successor_messages_.data() + first, end - first);
      std::ranges::sort(toggled);
      scratch_.clear();
      std::ranges::set_symmetric_difference(visited_.messages(messages), toggled,
                                            std::back_inserter(scratch_));
      visited_.add(node, &scratch_);
    }
  }

  std::optional<Place>& first_taker(spec::RowId row) {
    return first_takers_[static_cast<int>(row.table)][row.row];
  }

  void observe(Index index, const Outcome& outcome) {
    if (outcome.violation) report(*outcome.violation, {index, hash_of(outcome)}, outcome.changed.none());
    if (outcome.row) {
      if (auto& place = first_taker(*outcome.row); !place) {
        place = {index, hash_of(outcome)};
        see(outcome.row->text());
      }
    } else if (!kinds_seen_[outcome.move.kind]) {
      kinds_seen_.set(outcome.move.kind);
      see(fmt::format("the {}'s move {}", outcome.move.actor_text(), shape_of_kind(outcome.move.kind).name));
    }
    for (const std::string_view check : outcome.checks) {
      if (std::ranges::find(checks_seen_, check.data()) != checks_seen_.end()) continue;
      checks_seen_.push_back(check.data());
      see(fmt::format("the check \"{}\"", check));
    }
  }

  void see(const std::string& sight) {
    const bool is_new = result_.sights.insert(sight).second;
    if (is_new && unseen_ && options_.enough->contains(sight)) --*unseen_;
  }

  // Unless it `is_shortest`, a later state of this level may yet fail with one change fewer.
  void report(const Violation& violation, Place place, bool is_shortest) {
    if (is_decided_ || (result_.violation && !is_shortest)) return;
    result_.violation = violation;
    found_ = place;
    is_decided_ = is_shortest;
  }

  // Runs the path again from the root, noting the moves.
  Trace trace_to(Place place) {
    std::vector<Index> path;
    for (Index at = place.node; at != Node::kNone; at = visited_[at].parent) path.push_back(at);
    std::vector<Outcome> run;
    std::vector<MessageId> messages(visited_.messages(root_.messages).begin(),
                                    visited_.messages(root_.messages).end());
    while (!path.empty()) {
      load(visited_[path.back()]);
      world_.set_messages(messages);
      path.pop_back();
      const std::optional<std::uint32_t> wanted = path.empty() ? place.move : visited_[path.back()].move;
      if (!wanted) break;
      retrace(*wanted, run);
      messages = world_.messages();
      messages.insert(messages.end(), run.back().sent.begin(), run.back().sent.end());
    }
    Trace trace = start_;
    std::ranges::copy(without_idle_sends(run, place.move.has_value()), std::back_inserter(trace));
    return trace;
  }

  // Adds all the sends that the loaded state can make, and then the move with this hash.
  void retrace(std::uint32_t wanted, std::vector<Outcome>& run) {
    std::optional<Outcome> last;
    for (bool has_sent = true; has_sent;) {
      has_sent = false;
      world_.for_each_move([&](const Outcome& outcome) {
        if (hash_of(outcome) == wanted) last = outcome;
        if (outcome.changed.any() || outcome.sent.empty() || outcome.violation) return;
        run.push_back(outcome);
        for (const MessageId message : outcome.sent) world_.add_message(message);
        has_sent = true;
      });
    }
    BATON_CHECK(last.has_value());
    run.push_back(*last);
  }

  const SearchOptions options_;
  bool (*goal_)(const State&);
  const bool must_settle_;
  const Ledger ledger_;
  World world_;
  Trace start_;
  Visited visited_;
  Node root_;
  std::array<Pool::Id, State::kParts> loaded_{};

  std::vector<Successor> successors_;
  std::vector<MessageId> successor_messages_;
  std::vector<MessageId> scratch_;

  std::array<std::vector<std::optional<Place>>, spec::kTables.size()> first_takers_;
  std::bitset<kKinds> kinds_seen_;
  std::vector<const char*> checks_seen_;
  std::optional<std::size_t> unseen_;
  std::optional<Place> found_;
  bool is_decided_ = false;
  Exploration result_;
};

Exploration start_and_search(const Design& design, const Bounds& bounds, const SearchOptions& options) {
  const std::array<std::pair<Bounds, bool (*)(const State&)>, 2> stages{{
      {{.nodes = 1, .start = 0, .procedures = 1, .leases = bounds.leases}, is_open},
      {{.nodes = std::min(2, bounds.nodes), .procedures = 1, .faults = 2, .leases = bounds.leases},
       has_missed_rollback},
  }};
  Trace start;
  for (const auto& [way, goal] : std::span(stages).first(bounds.start)) {
    Exploration found =
        Search(design, way, {.max_states = options.max_states, .property = options.property}, start, goal)
            .run();
    if (found.end == End::kExhausted) found.end = End::kNeverStarts;
    if (found.end != End::kSawEnough) return found;
    start = found.trace;
  }
  return Search(design, bounds, options, start).run();
}

}  // namespace

Exploration explore(const Design& design, const Bounds& bounds, const SearchOptions& options) {
  const std::clock_t began = std::clock();
  Exploration result = start_and_search(design, bounds, options);
  result.cpu_seconds = static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC;
  return result;
}

}  // namespace baton::explore
