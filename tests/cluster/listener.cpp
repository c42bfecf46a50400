#include "tests/cluster/listener.h"

namespace baton::testing {

SeenChange seen_in(const pb::SubscribeResponse::Change& change) {
  SeenChange seen{.id = integer_of(change.values(0)), .snapshot = change.snapshot()};
  if (change.op() == pb::SubscribeResponse::Change::PUT) seen.v = integer_of(change.values(1));
  return seen;
}

std::ostream& operator<<(std::ostream& out, const SeenChange& change) {
  if (!change.v) return out << "delete " << change.id;
  return out << (change.snapshot ? "snapshot " : "put ") << change.id << '=' << *change.v;
}

Listener::Listener(std::string address, std::string table, std::string from, std::size_t resume_every)
    : thread_([this, address = std::move(address), table = std::move(table), from = std::move(from),
               resume_every](const std::stop_token& stop) {
        listen(address, {.table = table, .from = from, .position_per_change = resume_every > 0, .stop = stop},
               resume_every);
      }) {
  await_that("a subscription to be live", [this] { return is_live_; });
}

void Listener::listen(const std::string& address, SubscribeOptions options, std::size_t resume_every) {
  std::string saved;
  const auto take = [&](const pb::SubscribeResponse& response) {
    const std::lock_guard lock(mutex_);
    is_live_ = true;
    for (const auto& change : response.changes()) {
      changes_[change.region()].push_back(seen_in(change));
      saved = change.position();
      ++count_;
      if (resume_every > 0 && count_ % resume_every == 0) return false;
    }
    return true;
  };
  for (; !options.stop.stop_requested(); options.from = saved) {
    const Status outcome = Admin(address).client().subscribe(options, take);
    const std::lock_guard lock(mutex_);
    ++subscriptions_;
    if (outcome) continue;
    health_ = fail(Code::kInternal, "a subscriber failed: {}", outcome.error().message);
    return;
  }
}

void Listener::await_that(std::string_view what, const std::function<bool()>& condition) {
  must(await(what, [&] {
    const std::lock_guard lock(mutex_);
    return health_.map(condition);
  }));
}

Listener::ByRegion Listener::await_changes(std::size_t count) {
  await_that(fmt::format("{} changes", count), [&] { return count_ >= count; });
  const std::lock_guard lock(mutex_);
  return changes_;
}

std::size_t Listener::subscriptions() const {
  const std::lock_guard lock(mutex_);
  return subscriptions_;
}

}  // namespace baton::testing
