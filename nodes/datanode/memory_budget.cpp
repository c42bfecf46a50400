#include "nodes/datanode/memory_budget.h"

#include <algorithm>

namespace baton::datanode {
namespace {

// For a replica that has caught up in its turn: time enough to be made the leader, or to get a checkpoint.
constexpr Duration kRestOfTurn = std::chrono::seconds(1);
// One whose log is away must not keep the others from theirs.
constexpr Duration kStalledTurn = std::chrono::seconds(5);
// A scan keeps its snapshot for this long, unless the whole budget is used.
constexpr Duration kQuickScan = std::chrono::seconds(2);

}  // namespace

MemoryBudget::Account::Account(MemoryBudget& budget, std::function<void()> wake)
    : budget_(budget), number_(++budget.last_number_), wake_(std::move(wake)) {
  budget_.accounts_[number_] = this;
}

MemoryBudget::Account::~Account() {
  set(0, false);
  if (budget_.turn_ == this) budget_.end_turn();
  budget_.accounts_.erase(number_);
  budget_.waiting_.erase(number_);
}

void MemoryBudget::Account::count(int sign) {
  (leads_ ? budget_.leaders_ : budget_.followers_) += sign * bytes_;
  if (wants_checkpoint_) budget_.being_relieved_ += sign * bytes_;
}

void MemoryBudget::Account::set(std::int64_t bytes, bool leads) {
  if (bytes == bytes_ && leads == leads_) return;
  const bool makes_room = bytes < bytes_ || leads != leads_;
  if (leads != leads_) bytes_when_full_.reset();
  count(-1);
  bytes_ = bytes;
  leads_ = leads;
  count(+1);
  if (leads && budget_.turn_ == this) budget_.end_turn();
  if (budget_.turn_ == this && !budget_.has_caught_up_) budget_.end_turn_in(kStalledTurn);
  budget_.changed(makes_room);
}

void MemoryBudget::Account::relieved() {
  count(-1);
  wants_checkpoint_ = false;
  count(+1);
  if (budget_.turn_ == this && budget_.has_caught_up_) budget_.end_turn();
  budget_.changed(false);
}

std::int64_t MemoryBudget::Account::reserve_left() {
  if (budget_.used_for_writes() <= budget_.limit_) {
    bytes_when_full_.reset();
    return budget_.share();
  }
  bytes_when_full_ = std::min(bytes_, bytes_when_full_.value_or(bytes_));
  return budget_.share() - (bytes_ - *bytes_when_full_);
}

bool MemoryBudget::Account::may_replay(bool is_awaited) {
  MemoryBudget& budget = budget_;
  if (budget.turn_ == this && !is_awaited && bytes_ <= budget.share()) budget.end_turn();
  if (budget.turn_ == this) {
    if (!is_awaited && !std::exchange(budget.has_caught_up_, true)) budget.end_turn_in(kRestOfTurn);
    return true;
  }
  const std::int64_t reserve = bytes_ <= budget.share() ? budget.limit_ / 8 : 0;
  if (budget.followers_ <= budget.limit_ / 2 + reserve && budget.used() <= budget.limit_ + reserve)
    return true;
  if (is_awaited && budget.turn_ == nullptr && budget.used_for_writes() <= budget.limit_) {
    budget.turn_ = this;
    budget.has_caught_up_ = false;
    budget.end_turn_in(kStalledTurn);
    return true;
  }
  wait();
  return false;
}

std::shared_ptr<const void> MemoryBudget::pin(std::int64_t bytes) {
  pinned_ += bytes;
  changed(false);
  return {this, lifetime_.guard([this, bytes](const void*) {
            pinned_ -= bytes;
            changed(true);
          })};
}

void MemoryBudget::end_turn_in(Duration span) {
  turn_timer_.start(span, [this] { end_turn(); });
}

void MemoryBudget::end_turn() {
  turn_ = nullptr;
  turn_timer_.stop();
  changed(true);
}

void MemoryBudget::changed(bool has_more_room) {
  has_more_room_ = has_more_room_ || (has_more_room && !waiting_.empty());
  if (!(has_more_room_ || needs_checkpoints() || needs_shedding()) || std::exchange(review_posted_, true))
    return;
  loop_.post(lifetime_.guard([this] { review(); }));
}

void MemoryBudget::review() {
  while (needs_shedding() && shed_(used() > limit_ ? Duration() : kQuickScan)) {
  }
  std::set<std::uint64_t> woken;
  if (std::exchange(has_more_room_, false)) woken.swap(waiting_);
  while (needs_checkpoints()) {
    Account& largest = *std::ranges::max_element(accounts_, {}, [](const auto& each) {
                          return each.second->wants_checkpoint_ ? 0 : each.second->bytes_;
                        })->second;
    largest.wants_checkpoint_ = true;
    being_relieved_ += largest.bytes_;
    woken.insert(largest.number_);
  }
  review_posted_ = false;
  for (const std::uint64_t number : woken) {
    if (const auto found = accounts_.find(number); found != accounts_.end()) found->second->wake_();
  }
}

}  // namespace baton::datanode
