#include "nodes/logservice/log_service.h"

#include <deque>

#include "baton/v1/log.pb.h"
#include "nodes/base/lifetime.h"
#include "nodes/base/logging.h"
#include "nodes/logservice/log_store.h"
#include "nodes/logservice/tail_pump.h"
#include "nodes/ports/discard.h"
#include "nodes/rpc/server.h"

namespace baton {
namespace {

using Request = pb::LogRequest;
using Response = pb::LogResponse;

constexpr std::uint64_t kMinSegmentBytes = 1024;
// A batch that reaches either of these is committed without waiting for the turn to end.
constexpr std::size_t kBatchBytes = 4 * limits::kMiB;
constexpr std::size_t kBatchChanges = 8192;
constexpr Duration kComplaintInterval = std::chrono::seconds(10);

Response response_with_id(EntryId id) {
  Response response;
  response.set_id(id.value);
  return response;
}

class Service final : public LogService {
 public:
  Service(Loop& loop, Transport& transport, std::unique_ptr<logservice::LogStore> store, OnFatal on_fatal,
          std::size_t large_entry_bytes)
      : loop_(loop),
        large_entry_bytes_(large_entry_bytes),
        store_(std::move(store)),
        on_fatal_(std::move(on_fatal)),
        tails_(
            *store_, [this](rpc::ConnectionId id, const Response& push) { server_->push(id, push); },
            large_entry_bytes) {
    server_.emplace(loop, transport,
                    Server::Handlers{.on_request = std::bind_front(&Service::receive, this),
                                     .on_close = [this](rpc::ConnectionId id) { tails_.disconnect(id); }});
    post_turn();
  }

 private:
  using Server = rpc::Server<Request, Response>;

  struct Change {
    Request request;
    Done<Response> reply;
    Result<EntryId> outcome;
    logservice::Upload upload;
  };

  void receive(rpc::ConnectionId connection, Request request, Done<Response> reply) {
    if (stopped_) return;
    dispatch(connection, std::move(request), std::move(reply));
    if (!store_->health()) return stop();
    if (tails_.has_more()) post_turn();
  }

  void dispatch(rpc::ConnectionId connection, Request request, Done<Response> reply) {
    const RegionId region{request.region()};
    switch (request.kind_case()) {
      case Request::kAppend:
      case Request::kTrim:
      case Request::kDrop:
        return enqueue({std::move(request), std::move(reply)});
      case Request::kLast:
        return reply(store_->find(region).map([](const auto* log) { return response_with_id(log->last()); }));
      case Request::kHead:
        return reply(head(region));
      case Request::kPing:
        return reply(Response());
      case Request::kOpenTail:
        return tails_.open(connection, request.open_tail().tail(), region, {request.open_tail().from()},
                           request.open_tail().takes_slices());
      case Request::kCloseTail:
        return tails_.close(connection, request.close_tail());
      case Request::kReceipt:
        return tails_.confirm(connection, request.receipt());
      case Request::KIND_NOT_SET:
        return reply(fail(Code::kUnsupported,
                          "the log service does not know this request; check its address and its version"));
    }
  }

  Result<Response> head(RegionId region) {
    const auto found = store_->find(region);
    BATON_TRY(found);
    const logservice::RegionIndex& log = **found;
    Response response = response_with_id(log.last());
    response.set_trimmed(log.trimmed.value);
    response.set_checkpoint(log.checkpoint.value);
    if (log.checkpoint > EntryId{}) {
      auto entry = store_->read(region, log.checkpoint);
      BATON_TRY(entry);
      response.set_checkpoint_entry(std::move(*entry));
    }
    return response;
  }

  void enqueue(Change change) {
    const std::size_t bytes = change.request.append().entry().size();
    if (bytes > large_entry_bytes_) {
      uploads_.push_back(std::move(change));
      return post_turn();
    }
    batch_bytes_ += bytes;
    batch_.push_back(std::move(change));
    if (batch_bytes_ >= kBatchBytes || batch_.size() >= kBatchChanges) return commit();
    post_turn();
  }

  void post_turn() {
    if (std::exchange(turn_posted_, true)) return;
    loop_.post(lifetime_.guard([this] {
      turn_posted_ = false;
      if (!stopped_) take_turn();
    }));
  }

  // Answers leave when the turn ends, so each kind of work has a bound.
  void take_turn() {
    tails_.resume();
    if (!uploads_.empty()) write_slice();
    commit();
  }

  // Uploads take turns, so that none waits for a much larger one.
  void write_slice() {
    Change change = std::move(uploads_.front());
    uploads_.pop_front();
    std::string& entry = *change.request.mutable_append()->mutable_entry();
    const std::size_t bytes = entry.size();
    const Status written = store_->write_slice(change.upload, entry, large_entry_bytes_ / 2);
    if (written && change.upload.written.bytes < bytes) return uploads_.push_back(std::move(change));
    discard(loop_, std::exchange(entry, {}), bytes);
    if (written) return batch_.push_back(std::move(change));
    if (store_->health()) answer(change, fail(written.error()));
  }

  void answer(const Change& change, Result<EntryId> outcome) {
    if (!outcome && is_retriable(outcome.error().code)) {
      if (loop_.now() >= quiet_until_) {
        quiet_until_ = loop_.now() + kComplaintInterval;
        logging::warn("{}", outcome.error().message);
      }
      if (!change.request.append().takes_busy()) outcome.error().code = Code::kUnavailable;
    }
    change.reply(outcome.map(response_with_id));
  }

  void commit() {
    for (Change& change : batch_) change.outcome = apply(change);
    if (!store_->commit()) return stop();
    for (const Change& change : batch_) answer(change, change.outcome);
    for (const Change& change : batch_) tails_.changed({change.request.region()});
    batch_.clear();
    batch_bytes_ = 0;
    if (!store_->tidy()) return stop();
    if (store_->wants_reclaim() || !uploads_.empty() || tails_.has_more()) post_turn();
  }

  Result<EntryId> apply(const Change& change) {
    const Request& request = change.request;
    const RegionId region{request.region()};
    if (request.has_append()) {
      const auto& append = request.append();
      const auto after = append.has_after() ? std::optional(EntryId{append.after()}) : std::nullopt;
      if (change.upload.file != 0) return store_->append_upload(region, after, change.upload);
      return store_->append(region, after, append.entry());
    }
    const auto& trim = request.trim();
    BATON_TRY(request.has_trim() ? store_->trim(region, {trim.checkpoint()}, {trim.through()})
                                 : store_->drop(region));
    return EntryId{};
  }

  // The waiting callers get no answer, since their changes may or may not be on the disk.
  void stop() {
    if (std::exchange(stopped_, true)) return;
    loop_.post(lifetime_.guard([this] {
      server_.reset();
      const Error cause = store_->health().error();
      std::exchange(on_fatal_, nullptr)(cause);
    }));
  }

  Loop& loop_;
  std::size_t large_entry_bytes_;
  std::unique_ptr<logservice::LogStore> store_;
  OnFatal on_fatal_;
  logservice::TailPump tails_;
  std::optional<Server> server_;
  std::deque<Change> uploads_;
  std::vector<Change> batch_;
  std::size_t batch_bytes_ = 0;
  Instant quiet_until_ = Instant::min();  // About a full disk.
  bool turn_posted_ = false;
  bool stopped_ = false;
  Lifetime lifetime_;
};

}  // namespace

Result<std::unique_ptr<LogService>> LogService::open(Loop& loop, Transport& transport, Disk& disk,
                                                     OnFatal on_fatal, LogServiceOptions options) {
  BATON_CHECK(on_fatal != nullptr && options.large_entry_bytes >= 2);
  if (options.segment_bytes < kMinSegmentBytes) {
    return fail(Code::kInvalidArguments, "a log segment needs at least {} bytes, not {}", kMinSegmentBytes,
                options.segment_bytes);
  }
  auto store = logservice::LogStore::open(disk, options.segment_bytes, loop.random());
  BATON_TRY(store);
  return std::make_unique<Service>(loop, transport, std::move(*store), std::move(on_fatal),
                                   options.large_entry_bytes);
}

}  // namespace baton
