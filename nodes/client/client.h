// A blocking client of one frontend's gRPC port. Thread-safe. Each Client has a connection of its own,
// made on the first call and again after it breaks, and never through a proxy.
//
// A call fails with the server's code and message. When the frontend cannot be reached it fails with
// kUnavailable, and the message says whether the request may have been carried out. Nothing is retried.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "baton/v1/frontend.pb.h"
#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton {

struct ClientOptions {
  std::chrono::milliseconds connect_timeout{3000};  // A refused connection fails at once.
  std::chrono::milliseconds call_timeout{0};        // Zero means none.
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

  // `address` is HOST:PORT.
  explicit Client(std::string address, ClientOptions options = {});
  Client(Client&&) noexcept;
  Client& operator=(Client&&) noexcept;
  ~Client();

  // Runs statements in order, up to the first that fails, and gives one output for each. An empty
  // `database` is the default one.
  Result<std::vector<SqlOutput>> sql(std::string statements, std::string database = "");
  // The same, in bounded memory: `on_response` gets each part of the answer as it arrives.
  Status stream_sql(std::string statements, std::string database, const OnResponse& on_response);

  // Writes InfluxDB line protocol, and gives the number of points. An empty `precision` is nanoseconds.
  // Errors count lines from `first_line`.
  Result<std::uint64_t> write_lines(std::string lines, std::string database = "", std::string precision = "",
                                    std::uint64_t first_line = 1);

  // Returns once the move has started. Poll get_procedure for its end.
  Result<pb::Procedure> start_migration(const pb::Migrate& migrate);
  Result<pb::Procedure> get_procedure(std::string id);

 private:
  class Connection;
  std::unique_ptr<Connection> connection_;
};

}  // namespace baton
