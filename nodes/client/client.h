// A blocking client of the frontends' gRPC ports. Thread-safe. Each Client has connections of its own, made
// when first needed and again after they break, and never through a proxy. It keeps to one frontend, and
// moves to the next when that one fails.
//
// A call fails with the server's code and message. When no frontend can be reached it fails with
// kUnavailable, and the message says whether the request may have been carried out.
//
// Batches, subscriptions and the calls on locks are retried, at any frontend, and take effect once. The other
// calls go to another frontend only if they were never sent. Nothing is retried until the Client has reached
// a frontend for the first time, so a wrong address fails at once.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "baton/v1/frontend.pb.h"
#include "nodes/base/error.h"
#include "nodes/base/ids.h"
#include "nodes/client/access.h"
#include "nodes/client/batch.h"
#include "nodes/client/lock.h"

namespace baton {

namespace client {
class Frontends;
class Sequences;
}  // namespace client

struct ClientOptions {
  std::chrono::milliseconds connect_timeout{3000};  // A refused connection fails at once.
  std::chrono::milliseconds call_timeout{0};        // For a call that is not retried. Zero means none.
  std::chrono::milliseconds retry_timeout{30'000};  // For all the tries of one that is. Zero means one try.
  std::chrono::milliseconds try_timeout{10'000};    // For each of them. A wait for a lock comes on top.
};

// A follower may show a write that is still in flight. A region with no follower is read from its leader.
enum class ReadFrom { kLeader, kFollower };

struct SubscribeOptions {
  std::string table;
  std::string database;
  std::string from = "now";  // Or "start", or a position that a response gave.
  bool position_per_change = false;
  std::stop_token stop;  // Lets another thread end the subscription.
};

// What one statement gave: `affected_rows`, or else columns and rows.
struct SqlOutput {
  std::optional<std::uint64_t> affected_rows;
  std::vector<pb::Column> columns;
  std::vector<std::vector<pb::Value>> rows;
};

class Client {
 public:
  // Returns false to cancel the call, which then counts as a success.
  using OnResponse = std::function<bool(pb::SqlResponse&)>;
  using OnChanges = std::function<bool(const pb::SubscribeResponse&)>;

  // `addresses` is HOST:PORT, or several with commas between. The files of `access` are read now. If an
  // address or a file is bad, every call says so.
  explicit Client(const std::string& addresses, ClientOptions options = {}, const ClientAccess& access = {});
  Client(Client&&) noexcept;
  Client& operator=(Client&&) noexcept;
  ~Client();

  // Runs statements in order, up to the first that fails, and gives one output for each. An empty
  // `database` is the default one.
  Result<std::vector<SqlOutput>> sql(std::string statements, std::string database = "",
                                     ReadFrom from = ReadFrom::kLeader);
  // The same, in bounded memory: `on_response` gets each part of the answer as it arrives.
  Status stream_sql(std::string statements, std::string database, const OnResponse& on_response,
                    ReadFrom from = ReadFrom::kLeader);
  // The same, with all that a request can say, such as its time zone.
  Status stream_request(const pb::SqlRequest& request, const OnResponse& on_response);

  // Writes InfluxDB line protocol, and gives the number of points. An empty `precision` is nanoseconds.
  // Errors count lines from `first_line`.
  Result<std::uint64_t> write_lines(std::string lines, std::string database = "", std::string precision = "",
                                    std::uint64_t first_line = 1);

  // Returns once the move has started. Poll get_procedure for its end.
  Result<pb::Procedure> start_migration(const pb::Migrate& migrate);
  Result<pb::Procedure> get_procedure(std::string id);

  // A condition that does not hold is an outcome, and not an error.
  Result<BatchOutcome> write_batch(const ConditionalBatch& batch);

  // Gives `on_changes` each response, always with its columns, until that returns false or a stop is
  // requested; both count as a success. The first has no changes, and shows that the subscription is live.
  // After a failure it resumes with no gap or repeat, and gives up only if it cannot for `retry_timeout`.
  Status subscribe(const SubscribeOptions& options, const OnChanges& on_changes);

  // Fails with kLockHeld once the wait is over. A LockKeeper can renew and release what this gives.
  Result<HeldLock> acquire(const LockOptions& options);
  // These two fail with kStaleToken if the lock has been lost. A renewal is retried only while it is valid.
  Status renew(HeldLock& lock);
  Status release(const HeldLock& lock);

 private:
  std::unique_ptr<client::Frontends> frontends_;
  std::unique_ptr<client::Sequences> sequences_;
};

}  // namespace baton
