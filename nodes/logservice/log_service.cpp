#include "nodes/logservice/log_service.h"

#include "baton/v1/log.pb.h"
#include "nodes/base/lifetime.h"
#include "nodes/logservice/log_store.h"
#include "nodes/logservice/tail_pump.h"
#include "nodes/rpc/server.h"

namespace baton {
namespace {

using Request = pb::LogRequest;
using Response = pb::LogResponse;

constexpr std::uint64_t kMinSegmentBytes = 1024;
// A batch that reaches either of these is committed without waiting for the turn to end.
constexpr std::size_t kBatchBytes = 4 * limits::kMiB;
constexpr std::size_t kBatchChanges = 8192;

Response response_with_id(EntryId id) {
  Response response;
  response.set_id(id.value);
  return response;
}

class Service final : public LogService {
 public:
  Service(Loop& loop, Transport& transport, std::unique_ptr<logservice::LogStore> store, OnFatal on_fatal)
      : loop_(loop),
        store_(std::move(store)),
        on_fatal_(std::move(on_fatal)),
        tails_(*store_, [this](rpc::ConnectionId id, const Response& push) { server_->push(id, push); }) {
    server_.emplace(loop, transport,
                    Server::Handlers{.on_request = std::bind_front(&Service::receive, this),
                                     .on_close = [this](rpc::ConnectionId id) { tails_.disconnect(id); }});
    post_commit();
  }

 private:
  using Server = rpc::Server<Request, Response>;

  struct Change {
    Request request;
    Done<Response> reply;
    Result<EntryId> outcome;
  };

  void receive(rpc::ConnectionId connection, Request request, Done<Response> reply) {
    if (stopped_) return;
    dispatch(connection, std::move(request), std::move(reply));
    if (!store_->health()) stop();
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
        return tails_.open(connection, request.open_tail().tail(), region, {request.open_tail().from()});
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
    batch_bytes_ += change.request.append().entry().size();
    batch_.push_back(std::move(change));
    if (batch_bytes_ >= kBatchBytes || batch_.size() >= kBatchChanges) return commit();
    post_commit();
  }

  void post_commit() {
    if (std::exchange(commit_posted_, true)) return;
    loop_.post(lifetime_.guard([this] {
      commit_posted_ = false;
      if (!stopped_) commit();
    }));
  }

  void commit() {
    for (Change& change : batch_) change.outcome = apply(change.request);
    if (!store_->commit()) return stop();
    for (const Change& change : batch_) change.reply(change.outcome.map(response_with_id));
    for (const Change& change : batch_) tails_.changed({change.request.region()});
    batch_.clear();
    batch_bytes_ = 0;
    if (!store_->tidy()) return stop();
    if (store_->wants_reclaim()) post_commit();
  }

  Result<EntryId> apply(const Request& request) {
    const RegionId region{request.region()};
    if (request.has_append()) {
      const auto& append = request.append();
      const auto after = append.has_after() ? std::optional(EntryId{append.after()}) : std::nullopt;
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
  std::unique_ptr<logservice::LogStore> store_;
  OnFatal on_fatal_;
  logservice::TailPump tails_;
  std::optional<Server> server_;
  std::vector<Change> batch_;
  std::size_t batch_bytes_ = 0;
  bool commit_posted_ = false;
  bool stopped_ = false;
  Lifetime lifetime_;
};

}  // namespace

Result<std::unique_ptr<LogService>> LogService::open(Loop& loop, Transport& transport, Disk& disk,
                                                     OnFatal on_fatal, LogServiceOptions options) {
  BATON_CHECK(on_fatal != nullptr);
  if (options.segment_bytes < kMinSegmentBytes) {
    return fail(Code::kInvalidArguments, "a log segment needs at least {} bytes, not {}", kMinSegmentBytes,
                options.segment_bytes);
  }
  auto store = logservice::LogStore::open(disk, options.segment_bytes, loop.random());
  BATON_TRY(store);
  return std::make_unique<Service>(loop, transport, std::move(*store), std::move(on_fatal));
}

}  // namespace baton
