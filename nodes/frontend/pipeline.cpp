#include "nodes/frontend/pipeline.h"

#include <condition_variable>
#include <thread>

#include "nodes/base/limits.h"
#include "nodes/frontend/merged_writes.h"
#include "nodes/frontend/row_call.h"

namespace baton::frontend {
namespace {

using Clock = std::chrono::steady_clock;

// With this many unanswered it starts no more, and gRPC's flow control holds the client back.
constexpr std::size_t kMostInFlight = 1024;
constexpr int kMostInMessage = 1 << 16;
constexpr std::size_t kMessageBytes = limits::kMiB;    // Of answers. One more can pass it.
constexpr std::size_t kOverheadBytes = 1024;           // What a call costs besides its payload.
constexpr std::size_t kGroupBytes = 4 * limits::kMiB;  // One more call can pass it.
constexpr std::chrono::milliseconds kCheckInterval{100};

// It is kept as it came, beside the copies of its rows. Its message must have been measured.
std::size_t cost_of(const pb::Calls::Call& call) {
  return (1 + kRowCopies) * static_cast<std::size_t>(call.GetCachedSize()) + kOverheadBytes;
}

// The memory of calls that start together.
struct Group {
  explicit Group(std::shared_ptr<Budget> given)
      : budget(std::move(given)), share(*budget, Budget::Use::kRows) {}

  std::shared_ptr<Budget> budget;
  Budget::Share share;
};

struct Flight {
  Flight(Backend& backend, pb::Calls::Call&& given, std::shared_ptr<Group> its_group)
      : group(std::move(its_group)),
        cost(cost_of(given)),
        share(group->budget->total()),
        call(backend, std::move(given)) {}
  // One slow call must not keep the memory of the others.
  ~Flight() { group->share.shrink(cost); }

  std::shared_ptr<Group> group;
  std::size_t cost;
  Quota::Share share;  // For its answer.
  RowCall call;
  Clock::time_point start = Clock::now();
  Result<pb::RegionResponse> response;
};
using Flights = std::vector<std::shared_ptr<Flight>>;

// It outlives the stream for as long as a request is with the router.
struct Mailbox {
  void land(std::shared_ptr<Flight> flight, Result<pb::RegionResponse> response) {
    flight->response = std::move(response);
    const std::size_t bytes = flight->response ? flight->response->page().rows().size() : 0;
    // The answer to a write has no rows, and is never refused.
    if (bytes > 0 && !flight->share.grow(bytes)) flight->response = fail(buffers_full(flight->share.limit()));
    std::unique_lock lock(mutex);
    landed.push_back(std::move(flight));
    const bool is_first = landed.size() == 1;
    lock.unlock();
    if (is_first) news.notify_one();
  }

  std::mutex mutex;
  std::condition_variable news;  // For the answering thread.
  std::condition_variable room;  // For the reading one.
  std::condition_variable end;   // For the watching one.
  std::optional<Clock::time_point> writing_since;
  Flights landed;
  std::size_t unanswered = 0;
  bool is_reading = true;
  bool is_answering = true;
};

class Pipeline {
 public:
  Pipeline(Backend& backend, Dispatcher& dispatcher, Inlet& inlet, const PipelinePeer& peer)
      : backend_(backend), dispatcher_(dispatcher), inlet_(inlet), peer_(peer) {}

  Status run() {
    Status answered;
    std::thread answerer([&] {
      answered = answer_all();
      const std::lock_guard lock(box_->mutex);
      box_->is_answering = false;
      box_->room.notify_one();
      box_->end.notify_one();
      if (box_->is_reading) peer_.hang_up();
    });
    std::thread watcher([this] { watch_writes(); });
    const Status read = read_all();
    {
      const std::lock_guard lock(box_->mutex);
      box_->is_reading = false;
      box_->news.notify_one();
    }
    answerer.join();
    watcher.join();
    return read ? answered : read;
  }

 private:
  using CallIterator = google::protobuf::RepeatedPtrField<pb::Calls::Call>::iterator;
  using Errands = std::vector<Dispatcher::Errand>;

  Status read_all() {
    for (;;) {
      Budget::Share share(backend_.budget(), Budget::Use::kRequest);
      pb::Calls message;
      bool has_come = false;
      const auto read = [&] {
        has_come = peer_.read(message);
        return has_come ? message.ByteSizeLong() : 0;
      };
      const auto keep_waiting = [this] {
        return peer_.has_left() ? client_left() : backend_.check_running();
      };
      Status room = inlet_.take(source_, share, {read, keep_waiting});
      if (!has_come) return room;
      if (message.calls_size() > kMostInMessage)
        return fail(Code::kInvalidArguments, "a message has {} calls, and the limit is {}; send it in parts",
                    message.calls_size(), kMostInMessage);
      const Result<security::Role> held = peer_.admit();
      BATON_TRY(held);
      auto& calls = *message.mutable_calls();
      for (auto next = calls.begin(); next != calls.end();) {
        if (!start_group(next, calls.end(), *held, room)) return {};
      }
    }
  }

  // Starts some calls and moves `next` past them. Once a wait for `room` has failed, the rest of the
  // message is refused. False if they would not be answered.
  bool start_group(CallIterator& next, CallIterator last, security::Role held, Status& room) {
    const std::size_t most = await_room();
    if (most == 0) return false;
    std::size_t count = 0;
    std::size_t bytes = 0;
    CallIterator end = next;
    for (; end != last && count < most && bytes < kGroupBytes; ++end, ++count) bytes += cost_of(*end);
    const auto group = std::make_shared<Group>(backend_.shared_budget());
    if (room) room = group->share.grow_to(bytes);
    {
      const std::lock_guard lock(box_->mutex);
      box_->unanswered += count;
    }
    Errands errands;
    for (; next != end; ++next)
      admit(std::make_shared<Flight>(backend_, std::move(*next), group), held, room, errands);
    dispatcher_.dispatch(merge_writes(std::move(errands)));
    return true;
  }

  void watch_writes() {
    std::unique_lock lock(box_->mutex);
    const auto interval = std::max(peer_.patience / 4, kCheckInterval);
    while (!box_->end.wait_for(lock, interval, [this] { return !box_->is_answering; })) {
      if (box_->writing_since && Clock::now() - *box_->writing_since > peer_.patience) peer_.hang_up();
    }
  }

  // Gives how many calls may start, which is none if they would not be answered.
  std::size_t await_room() {
    std::unique_lock lock(box_->mutex);
    box_->room.wait(lock, [this] { return box_->unanswered < kMostInFlight || !box_->is_answering; });
    return box_->is_answering ? kMostInFlight - box_->unanswered : 0;
  }

  void admit(std::shared_ptr<Flight> flight, security::Role held, const Status& room, Errands& errands) {
    const pb::Calls::Call& call = flight->call.call();
    Status admitted = call.has_write() ? require(held, security::Role::kWrite, "a batch") : Status();
    if (admitted) admitted = room;
    if (admitted) admitted = backend_.budget().check_could_fit(flight->cost);
    if (!admitted) return box_->land(std::move(flight), fail(admitted.error()));
    start(std::move(flight), errands);
  }

  void start(std::shared_ptr<Flight> flight, Errands& errands) {
    auto request = flight->call.request();
    if (!request) return box_->land(std::move(flight), fail(request.error()));
    errands.push_back({*std::move(request),
                       [box = box_, flight = std::move(flight)](Result<pb::RegionResponse> response) mutable {
                         box->land(std::move(flight), std::move(response));
                       }});
  }

  Status answer_all() {
    for (;;) {
      std::unique_lock lock(box_->mutex);
      const auto is_over = [this] { return !box_->is_reading && box_->unanswered == 0; };
      box_->news.wait_for(lock, kCheckInterval, [&] { return !box_->landed.empty() || is_over(); });
      if (is_over()) return {};
      const Flights landed = std::exchange(box_->landed, {});
      lock.unlock();
      BATON_TRY(backend_.check_running());
      if (landed.empty() ? peer_.has_left() : !answer(landed)) return client_left();
    }
  }

  bool answer(const Flights& landed) {
    pb::Answers message;
    std::size_t bytes = 0;
    Errands repeats;
    for (const auto& flight : landed) {
      if (!flight->response && flight->call.is_worth_repeating(flight->response.error())) {
        start(flight, repeats);
        continue;
      }
      fill(*flight, *message.add_answers());
      bytes += message.answers().rbegin()->ByteSizeLong();
      if (bytes >= kMessageBytes && !send(message, bytes)) return false;
    }
    if (!repeats.empty()) dispatcher_.dispatch(std::move(repeats));
    return message.answers().empty() || send(message, bytes);
  }

  void fill(const Flight& flight, pb::Answers::Answer& out) {
    out.set_id(flight.call.call().id());
    const Status outcome =
        flight.response.and_then([&](const auto& response) { return flight.call.answer(response, out); });
    backend_.requests().record({"grpc", flight.call.call().has_write() ? "write_batch" : "get"},
                               Clock::now() - flight.start,
                               outcome ? std::nullopt : std::optional(outcome.error().code));
    if (outcome) return;
    out.mutable_error()->set_code(static_cast<int>(outcome.error().code));
    out.mutable_error()->set_message(outcome.error().message);
  }

  bool send(pb::Answers& message, std::size_t& bytes) {
    std::unique_lock lock(box_->mutex);
    box_->writing_since = Clock::now();
    lock.unlock();
    if (!peer_.write(message)) return false;
    lock.lock();
    box_->writing_since.reset();
    box_->unanswered -= message.answers_size();
    box_->room.notify_one();
    message.Clear();
    bytes = 0;
    return true;
  }

  Backend& backend_;
  Dispatcher& dispatcher_;
  Inlet& inlet_;
  Inlet::Source source_;
  const PipelinePeer& peer_;
  const std::shared_ptr<Mailbox> box_ = std::make_shared<Mailbox>();
};

}  // namespace

Status run_pipeline(Backend& backend, Dispatcher& dispatcher, Inlet& inlet, const PipelinePeer& peer) {
  return Pipeline(backend, dispatcher, inlet, peer).run();
}

}  // namespace baton::frontend
