// A subscriber on a thread of its own, to a table whose first two columns are the integers `id` and `v`.
#pragma once

#include <mutex>
#include <ostream>
#include <thread>

#include "tests/cluster/real_cluster.h"

namespace baton::testing {

struct SeenChange {
  std::int64_t id = 0;
  std::optional<std::int64_t> v;  // None for a delete.
  bool snapshot = false;

  auto operator<=>(const SeenChange&) const = default;
};

SeenChange seen_in(const pb::SubscribeResponse::Change& change);
std::ostream& operator<<(std::ostream& out, const SeenChange& change);

class Listener {
 public:
  using ByRegion = std::map<std::int64_t, std::vector<SeenChange>>;

  // Returns once it is live. With `resume_every` it hangs up after that many changes, even within a response,
  // and resumes from the position of the last, on a new connection.
  Listener(std::string address, std::string table, std::string from, std::size_t resume_every = 0);

  // All that it has been given, once that is at least `count` changes.
  ByRegion await_changes(std::size_t count);
  std::size_t subscriptions() const;

 private:
  void listen(const std::string& address, SubscribeOptions options, std::size_t resume_every);
  void await_that(std::string_view what, const std::function<bool()>& condition);

  mutable std::mutex mutex_;  // Guards all but the thread.
  ByRegion changes_;
  std::size_t count_ = 0;
  std::size_t subscriptions_ = 0;
  bool is_live_ = false;
  Status health_;
  std::jthread thread_;
};

}  // namespace baton::testing
