#include "nodes/logservice/remote_log.h"

#include <algorithm>

#include "nodes/base/logging.h"
#include "nodes/logservice/format.h"
#include "nodes/ports/discard.h"

namespace baton {
namespace {

using namespace std::chrono_literals;
using Request = pb::LogRequest;
using Response = pb::LogResponse;

constexpr Duration kCallTimeout = 3s;
constexpr std::size_t kSlowestBytesPerMicrosecond = 8;
constexpr Duration kFirstBackoff = 10ms;
constexpr Duration kLongestBackoff = 200ms;
constexpr Duration kSilenceTick = 1s;
constexpr Duration kFirstPatience = 5s;
constexpr Duration kLongestPatience = 40s;

class TailHandle final : public Log::Tail {
 public:
  explicit TailHandle(std::function<void()> close) : close_(std::move(close)) {}
  ~TailHandle() override { close_(); }

 private:
  std::function<void()> close_;
};

// Completes `done` with what `convert` makes of the response.
template <class T, class Convert>
Done<Response> converting(Done<T> done, Convert convert) {
  return [done = std::move(done), convert](Result<Response> response) { done(response.map(convert)); };
}

rpc::Payload take_entry(Request& request) {
  if (!request.has_append()) return {};
  return rpc::Payload::take(Request::kAppendFieldNumber, Request::Append::kEntryFieldNumber,
                            *request.mutable_append()->mutable_entry());
}

EntryId id_of(const Response& response) { return {response.id()}; }

LogHead head_of(Response& response) {
  return {.last = {response.id()},
          .trimmed = {response.trimmed()},
          .checkpoint = {response.checkpoint()},
          .checkpoint_entry = std::move(*response.mutable_checkpoint_entry())};
}

}  // namespace

RemoteLog::RemoteLog(Loop& loop, Transport& transport, std::string address)
    : loop_(loop),
      channel_(loop, transport, std::move(address),
               {.on_push = std::bind_front(&RemoteLog::receive_push, this),
                .on_break = std::bind_front(&RemoteLog::on_break, this),
                .answers_in_any_order = true}),
      backoff_(kFirstBackoff),
      resume_timer_(loop),
      patience_(kFirstPatience),
      silence_timer_(loop) {}

void RemoteLog::append(RegionId region, EntryId after, std::string entry, Done<bool> done) {
  Request request;
  request.mutable_append()->set_after(after.value);
  request.mutable_append()->set_takes_busy(true);
  request.mutable_append()->set_entry(std::move(entry));
  call(region, request, converting(std::move(done), [](const Response& landed) { return landed.id() != 0; }));
}

void RemoteLog::append_config(RegionId region, std::string entry, Done<EntryId> done) {
  Request request;
  request.mutable_append()->set_entry(std::move(entry));
  call(region, request, converting(std::move(done), id_of));
}

void RemoteLog::last(RegionId region, Done<EntryId> done) {
  Request request;
  request.mutable_last();
  call(region, request, converting(std::move(done), id_of));
}

void RemoteLog::head(RegionId region, Done<LogHead> done) {
  Request request;
  request.mutable_head();
  call(region, request, converting(std::move(done), head_of));
}

void RemoteLog::trim(RegionId region, EntryId checkpoint, EntryId through, Done<> done) {
  Request request;
  request.mutable_trim()->set_checkpoint(checkpoint.value);
  request.mutable_trim()->set_through(through.value);
  call(region, request, converting(std::move(done), [](const Response&) {}));
}

void RemoteLog::drop(RegionId region, Done<> done) {
  Request request;
  request.mutable_drop();
  call(region, request, converting(std::move(done), [](const Response&) {}));
}

void RemoteLog::call(RegionId region, Request& request, Done<Response> done) {
  const std::size_t bytes = request.append().entry().size();
  if (const Status fits = logservice::check_entry_size(bytes); !fits) {
    return loop_.post(lifetime_.guard([done = std::move(done), fits] { done(fail(fits.error())); }));
  }
  // Tails go first, so that they notice a log that has lost entries before this call can lengthen it.
  resume_tails();
  request.set_region(region.value);
  bytes_in_flight_ += bytes;
  rpc::Payload entry = take_entry(request);
  channel_.call(request, std::move(entry), kCallTimeout + transfer_allowance(),
                [this, bytes, done = std::move(done)](Result<Response> response) {
                  bytes_in_flight_ -= bytes;
                  if (response || response.error().code != Code::kUnavailable) note_heard();
                  done(std::move(response));
                });
  watch_for_silence();
}

// A call shares the stream with the other entries that are on their way.
Duration RemoteLog::transfer_allowance() const {
  return Duration(bytes_in_flight_ / kSlowestBytesPerMicrosecond);
}

std::unique_ptr<Log::Tail> RemoteLog::tail(RegionId region, EntryId from, TailHandlers handlers) {
  resume_tails();
  const TailId id = ++last_tail_;
  readers_[id] = std::make_shared<Reader>(Reader{region, from, std::move(handlers)});
  send_open(id, *readers_[id]);
  return std::make_unique<TailHandle>(lifetime_.guard([this, id] { close_tail(id); }));
}

void RemoteLog::send_open(TailId id, Reader& reader) {
  forget_slices(reader);
  Request request;
  request.set_region(reader.region.value);
  request.mutable_open_tail()->set_tail(id);
  request.mutable_open_tail()->set_from(reader.next.value);
  request.mutable_open_tail()->set_takes_slices(true);
  channel_.send(request);
  watch_for_silence();
}

void RemoteLog::close_tail(TailId id) {
  const auto closed = readers_.extract(id);
  if (closed) forget_slices(*closed.mapped());
  if (!closed || broken_) return;
  Request request;
  request.set_close_tail(id);
  channel_.send(request);
}

void RemoteLog::receive_push(Response response) {
  note_heard();
  pb::LogPush& push = *response.mutable_push();
  if (push.receipt() != 0) {
    Request request;
    request.set_receipt(push.receipt());
    channel_.send(request);
  }
  const auto it = readers_.find(push.tail());
  if (it == readers_.end()) return;
  // Held here, since a handler may destroy its tail.
  const std::shared_ptr<Reader> reader = it->second;
  if (!response.has_error() && !push.trimmed()) return deliver(push, *reader);
  readers_.erase(it);
  forget_slices(*reader);
  if (push.trimmed()) return reader->handlers.on_trimmed();
  reader->handlers.on_error(rpc::from_proto(response.error()));
}

void RemoteLog::deliver(pb::LogPush& push, Reader& reader) {
  if (push.first() != reader.next.value) return channel_.reset("it pushed entries out of order");
  if (push.entry_bytes() != 0) return take_slice(push, reader);
  const auto alive = lifetime_.watch();
  for (std::string& entry : *push.mutable_entries()) {
    reader.handlers.on_entry(std::exchange(reader.next, reader.next + 1), std::move(entry));
    if (alive.expired() || !readers_.contains(push.tail())) return;
  }
}

void RemoteLog::take_slice(const pb::LogPush& push, Reader& reader) {
  const std::uint64_t size = push.entry_bytes();
  if (size > logservice::kMaxEntryBytes || reader.partial.size() + push.slice().size() > size)
    return channel_.reset("it pushed a malformed slice");
  reader.partial.reserve(size);
  reader.partial += push.slice();
  if (reader.partial.size() == size)
    reader.handlers.on_entry(std::exchange(reader.next, reader.next + 1), std::exchange(reader.partial, {}));
}

void RemoteLog::forget_slices(Reader& reader) {
  const std::size_t bytes = reader.partial.size();
  discard(loop_, std::exchange(reader.partial, {}), bytes);
}

void RemoteLog::on_break(const Error& cause) {
  if (backoff_ == kFirstBackoff) logging::warn("lost the log: {}", cause.message);
  broken_ = true;
  silence_ = {};
  resume_timer_.start(backoff_, [this] { resume_tails(); });
  backoff_ = std::min(2 * backoff_, kLongestBackoff);
}

void RemoteLog::resume_tails() {
  if (!std::exchange(broken_, false)) return;
  resume_timer_.stop();
  for (const auto& [id, reader] : readers_) send_open(id, *reader);
}

void RemoteLog::note_heard() {
  silence_ = {};
  backoff_ = kFirstBackoff;
}

void RemoteLog::watch_for_silence() {
  if (!silence_timer_.running()) silence_timer_.start(kSilenceTick, [this] { check_silence(); });
}

// Silence is counted in ticks, so a pause of this process is not held against the stream.
void RemoteLog::check_silence() {
  if (broken_ || (readers_.empty() && channel_.idle())) return;
  watch_for_silence();
  silence_ += kSilenceTick;
  if (silence_ >= patience_ + transfer_allowance()) {
    // A huge push on a slow link looks like silence too, and must get through in the end.
    patience_ = std::min(2 * patience_, kLongestPatience);
    return channel_.reset("it has fallen silent");
  }
  if (silence_ == kSilenceTick) return;
  Request ping;
  ping.mutable_ping();
  channel_.call(ping, kCallTimeout, [this](const Result<Response>& response) {
    if (!response) return;
    note_heard();
    patience_ = kFirstPatience;
  });
}

}  // namespace baton
