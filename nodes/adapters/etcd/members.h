// An etcd cluster as a URL names it, and which of its members to ask. Thread-safe.
//
//   etcd://[USER:PASSWORD@]HOST:PORT,.../PREFIX[?cacert=FILE&cert=FILE&key=FILE&compact=30s|off]
#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "nodes/base/url.h"

namespace grpc {
class Channel;
class ChannelCredentials;
}  // namespace grpc

namespace baton::etcd {

class Members {
 public:
  struct Member {
    std::string address;
    std::shared_ptr<grpc::Channel> channel;
    std::string token;
  };

  // Reads the certificates, and connects to nothing.
  static Result<std::shared_ptr<Members>> open(const std::string& url);

  const Url& url() const { return url_; }
  // With no password and no options.
  std::string name() const;
  // Ends in a slash.
  std::string prefix() const;
  std::size_t count() const { return addresses_.size(); }
  bool uses_tls() const { return uses_tls_; }
  bool compacts() const { return compaction_interval_.has_value(); }

  Member current();
  // Over a connection of its own.
  Member at(std::size_t index) const;
  // Turns to the next member, over a new connection, unless another thread has just done so.
  void failed(const Member& member);
  void set_token(const Member& member, std::string token);

  // The highest revision that this process has been told of.
  std::int64_t revision();
  void note_revision(std::int64_t revision);
  // For an etcd that has been restored from a snapshot.
  void rewind(std::int64_t revision);

  // Whether etcd was last known to refuse writes for want of space.
  bool is_alarmed() const { return is_alarmed_; }
  void set_alarmed(bool alarmed) { is_alarmed_ = alarmed; }

  void note_write(std::int64_t revision);
  // Once in each compaction interval: the last revision that this process wrote before the previous call.
  std::optional<std::int64_t> take_compaction();

 private:
  using Clock = std::chrono::steady_clock;

  Status configure();
  Status read_certificates();

  Url url_;
  std::vector<std::string> addresses_;
  bool uses_tls_ = false;
  std::shared_ptr<grpc::ChannelCredentials> credentials_;
  std::optional<Clock::duration> compaction_interval_ = std::chrono::seconds(30);

  std::atomic<bool> is_alarmed_ = false;
  std::mutex mutex_;
  std::size_t next_ = 0;
  Member current_;
  std::int64_t revision_ = 0;
  std::int64_t written_ = 0;
  std::int64_t to_compact_ = 0;
  Clock::time_point next_compaction_;
};

}  // namespace baton::etcd
