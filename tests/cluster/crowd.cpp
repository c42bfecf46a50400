#include "tests/cluster/crowd.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;
using history::Function;

constexpr std::int64_t kIdsPerRegion = 1'000'000'000;
constexpr int kLockRegion = 1;
// So that the clients leave the nodes some of a small machine.
constexpr auto kBetweenTurns = 8ms;

constexpr std::int64_t register_id(int region) { return region * kIdsPerRegion + 1; }
Cells key(std::int64_t id) { return {{"id", id}, {"ts", 0}}; }

}  // namespace

Crowd::Crowd(std::string address) : address_(std::move(address)) {
  must(Admin(address_).query(
      fmt::format("CREATE TABLE {0} (id BIGINT PRIMARY KEY, v BIGINT, ts TIMESTAMP TIME INDEX) "
                  "PARTITION ON COLUMNS (id) (id < {1}, id >= {1} AND id < {2}, id >= {2})",
                  kTable, kIdsPerRegion, 2 * kIdsPerRegion)));
  mark_each_region();
}

void Crowd::start() {
  for (int i = 0; i < 3; ++i) {
    join(&Crowd::count);
    join(&Crowd::use_register);
  }
  join(&Crowd::put_and_delete);
  join(&Crowd::hold_lock);
  join(&Crowd::hold_lock);
}

void Crowd::join(void (Crowd::*turn)(Member&)) {
  threads_.emplace_back([this, turn, number = std::ssize(threads_) + 1](const std::stop_token& stop) {
    Member member{Admin(address_), std::minstd_rand(number), number, stop};
    try {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(kBetweenTurns)) (this->*turn)(member);
    } catch (const std::runtime_error& error) {
      const std::lock_guard lock(mutex_);
      if (health_) health_ = fail(Code::kInternal, "client {}: {}", number, error.what());
    }
  });
}

void Crowd::flow() {
  const std::vector<std::int64_t> before(writes_.begin(), writes_.end());
  must(await(
      "writes to flow",
      [&] {
        const std::lock_guard lock(mutex_);
        return health_.map([&] {
          return std::ranges::equal(before, writes_,
                                    [](std::int64_t old, std::int64_t now) { return old < now; });
        });
      },
      2ms));
}

void Crowd::finish() {
  for (std::jthread& thread : threads_) thread.request_stop();
  threads_.clear();
  must(health_);
  mark_each_region();
}

void Crowd::count(Member& member) {
  const history::Value seen = read(member, kCounterId);
  const bool won = swap(member, kCounterId, seen, seen.value_or(0) + 1);
  const std::lock_guard lock(mutex_);
  ++(won ? record_.increments : record_.lost_races);
}

void Crowd::use_register(Member& member) {
  const std::int64_t id = register_id(static_cast<int>(member.random() % kRegions));
  const std::int64_t value = ++serial_;
  if (member.random() % 2 == 0) return void(swap(member, id, read(member, id), value));
  const std::int64_t invoked = ++clock_;
  must(write(member.admin, ConditionalBatch(kTable), {{id, value}}));
  note(member, id, {.function = Function::kWrite, .value = value, .invoked = invoked});
}

void Crowd::put_and_delete(Member& member) {
  const int region = static_cast<int>(member.random() % kRegions);
  const std::int64_t brief = fresh_id(region);
  must(write(member.admin, ConditionalBatch(kTable), {{brief, 1}, {fresh_id(region), 2}}));
  must(write(member.admin, ConditionalBatch(kTable), {{fresh_id(region), 3}, {brief, std::nullopt}}));
}

void Crowd::hold_lock(Member& member) {
  Client& client = member.admin.client();
  const std::int64_t region = must(member.admin.regions_of(kTable)).at(kLockRegion);
  const std::int64_t invoked = ++clock_;
  const auto held = client.acquire({.name = "turn", .region = region, .ttl = 200ms, .wait = 1s});
  if (fails(held, Code::kLockHeld) || fails(held, Code::kStaleToken)) return;
  const std::int64_t token = must(held).token;
  std::unique_lock lock(mutex_);
  record_.grants.push_back({token, invoked, ++clock_});
  highest_token_ = std::max(highest_token_, token);
  lock.unlock();

  const auto write_under_it = [&] {
    const auto outcome =
        write(member.admin, ConditionalBatch(kTable).under(*held), {{fresh_id(kLockRegion), token}}, token);
    return !fails(outcome, Code::kStaleToken) && must(outcome).applied;
  };
  // Some go on writing until the lock runs out under them.
  const int kind = static_cast<int>(member.random() % 4);
  for (int i = 0; (kind == 0 || i < 2) && write_under_it(); ++i) std::this_thread::sleep_for(kBetweenTurns);
  if (kind > 1) {
    if (const Status released = client.release(*held); !fails(released, Code::kStaleToken)) must(released);
    return;
  }
  // Only the next holder's token shows for certain that this one has expired.
  must(await("the lock to expire", [&] {
    const std::lock_guard guard(mutex_);
    return highest_token_ > token || member.stop.stop_requested();
  }));
  if (member.stop.stop_requested()) return;
  if (write_under_it())
    throw std::runtime_error(fmt::format("a write with the stale token {} committed", token));
  lock.lock();
  ++record_.stale_writes;
}

history::Value Crowd::read(Member& member, std::int64_t id) {
  const std::int64_t invoked = ++clock_;
  const auto found = must(member.admin.integers(fmt::format("SELECT v FROM {} WHERE id = {}", kTable, id)));
  const history::Value value = found.empty() ? history::Value() : found.front();
  note(member, id, {.function = Function::kRead, .value = value, .invoked = invoked});
  return value;
}

bool Crowd::swap(Member& member, std::int64_t id, history::Value expected, std::int64_t value) {
  ConditionalBatch batch(kTable);
  expected ? batch.if_equal(key(id), {{"v", *expected}}) : batch.if_absent(key(id));
  const std::int64_t invoked = ++clock_;
  const bool swapped = must(write(member.admin, std::move(batch), {{id, value}})).applied;
  note(member, id,
       {.function = Function::kCas,
        .expected = expected,
        .value = value,
        .swapped = swapped,
        .invoked = invoked});
  return swapped;
}

Result<BatchOutcome> Crowd::write(Admin& admin, ConditionalBatch batch, std::vector<SeenChange> changes,
                                  std::int64_t token) {
  for (const SeenChange& change : changes)
    change.v ? batch.put({{"id", change.id}, {"v", *change.v}, {"ts", 0}}) : batch.erase(key(change.id));
  const int region = static_cast<int>(changes.front().id / kIdsPerRegion);
  const std::int64_t invoked = ++clock_;
  auto outcome = admin.client().write_batch(batch);
  if (outcome && outcome->applied) {
    const std::lock_guard lock(mutex_);
    record_.commits.push_back({region, std::move(changes), invoked, ++clock_, token});
    ++writes_.at(region);
  }
  return outcome;
}

void Crowd::mark_each_region() {
  Admin admin(address_);
  for (int region = 0; region < kRegions; ++region)
    must(write(admin, ConditionalBatch(kTable), {{fresh_id(region), 0}}));
}

void Crowd::note(const Member& member, std::int64_t id, history::Operation operation) {
  operation.completed = ++clock_;
  operation.process = member.number;
  operation.key = std::to_string(id);
  operation.outcome = history::Outcome::kOk;
  const std::lock_guard lock(mutex_);
  record_.history.push_back(std::move(operation));
}

std::int64_t Crowd::fresh_id(int region) { return region * kIdsPerRegion + ++serial_; }

}  // namespace baton::testing
