#include "nodes/adapters/grpc/link_stream.h"

#include <grpcpp/channel.h>

#include <optional>
#include <utility>

#include "nodes/ports/discard.h"

namespace baton::link {
namespace {

using v1::Frame;

// An older node says nothing until it is asked, so this is how long a large message waits to learn its kind.
constexpr Duration kGreetingWait = std::chrono::milliseconds(500);

// One end of a call. Its operations own it, so it lives exactly until gRPC has finished with it.
class Call : public std::enable_shared_from_this<Call> {
 public:
  explicit Call(QueueLoop& loop) : loop_(loop), outbox_(loop), assembler_(loop), greeting_timer_(loop) {}
  virtual ~Call() = default;

  void start(Stream::Handlers handlers) {
    handlers_ = std::make_shared<const Stream::Handlers>(std::move(handlers));
    begin();
  }

  void send(std::string message) {
    if (!admit(message.size())) return;
    outbox_.add(std::move(message));
    write_soon();
  }

  void send_large(std::string head, std::shared_ptr<const std::string> body) {
    if (!admit(head.size() + body->size())) return discard(loop_, std::move(body));
    outbox_.add_large(std::move(head), std::move(body));
    write_soon();
  }

  std::size_t backlog_bytes() const { return backlog_bytes_; }

  void abandon() {
    abort("it was closed here");
    handlers_.reset();
  }

 protected:
  virtual void begin() = 0;
  virtual void read(Frame* frame, void* tag) = 0;
  virtual void write(const Frame& frame, void* tag) = 0;
  virtual void cancel() = 0;
  // Nothing more can be read. Finds the cause and calls closed().
  virtual void end() = 0;

  template <class Callback>
  void* then(Callback callback) {
    return loop_.tag([self = shared_from_this(), callback](bool ok) { callback(ok); });
  }

  void opened() {
    if (!cause_) greeting_timer_.start(kGreetingWait, [this] { learn(Outbox::Peer::kTakesWhole); });
    read_next();
    // By itself, since a message at the limit leaves no room in its frame.
    Frame greeting;
    greeting.set_takes_slices(true);
    write_frame(greeting, 0);
  }

  void closed(std::string cause) {
    abort(std::move(cause));
    assembler_.clear();
    const auto handlers = std::exchange(handlers_, nullptr);
    if (handlers && handlers->on_close) handlers->on_close({Code::kUnavailable, *cause_});
  }

 private:
  bool admit(std::size_t bytes) {
    if (bytes > limits::kMessageBytes) {
      abort(fmt::format("a message of {} bytes is over the limit of {} MiB", bytes,
                        limits::kMessageBytes / limits::kMiB));
    }
    if (!cause_) backlog_bytes_ += bytes;
    return !cause_;
  }

  void abort(std::string cause) {
    if (cause_) return;
    cause_ = std::move(cause);
    outbox_.clear();
    backlog_bytes_ = 0;
    greeting_timer_.stop();
    cancel();
  }

  void learn(Outbox::Peer peer) {
    greeting_timer_.stop();
    outbox_.peer = peer;
    write_soon();
  }

  void read_next() {
    read(&incoming_, then([this](bool ok) { ok ? deliver() : end(); }));
  }

  // A flood of bytes must not keep the turn from ending, as that is when tasks run and answers leave.
  void read_after(const Frame& frame) {
    for (const std::string& message : frame.messages()) unbroken_bytes_ += message.size();
    for (const Frame::Slice& slice : frame.slices()) unbroken_bytes_ += slice.data().size();
    if (unbroken_bytes_ < limits::kLargeBytes) return read_next();
    unbroken_bytes_ = 0;
    loop_.defer([self = shared_from_this()] { self->read_next(); });
  }

  void deliver() {
    Frame frame = std::exchange(incoming_, {});
    if (malformed_) return read_next();
    read_after(frame);
    if (frame.takes_slices() || outbox_.peer == Outbox::Peer::kUnknown)
      learn(frame.takes_slices() ? Outbox::Peer::kTakesSlices : Outbox::Peer::kTakesWhole);
    for (std::string& message : *frame.mutable_messages()) hand_over(std::move(message));
    for (Frame::Slice& slice : *frame.mutable_slices()) {
      auto message = assembler_.add(slice);
      malformed_ = !message;
      if (malformed_) return abort(message.error().message);
      if (auto& whole = *message) hand_over(std::move(*whole));
    }
  }

  void hand_over(std::string message) {
    // The copy keeps a handler alive while it destroys its stream.
    if (const auto handlers = handlers_; handlers && handlers->on_message)
      handlers->on_message(std::move(message));
  }

  void write_soon() {
    if (!writable_ || !outbox_.has_frame()) return;
    writable_ = false;
    loop_.defer([self = shared_from_this()] { self->write_queued(); });
  }

  void write_queued() {
    if (cause_) return;
    Frame frame;
    const std::size_t bytes = outbox_.fill(frame);
    write_frame(frame, bytes);
  }

  // A failed write needs no handling: the read fails too, after what has arrived is delivered.
  void write_frame(const Frame& frame, std::size_t bytes) {
    write(frame, then([this, bytes](bool ok) {
            if (!ok || cause_) return;
            backlog_bytes_ -= bytes;
            writable_ = true;
            write_soon();
          }));
  }

  QueueLoop& loop_;
  std::shared_ptr<const Stream::Handlers> handlers_;
  Frame incoming_;
  Outbox outbox_;
  Assembler assembler_;
  Timer greeting_timer_;
  std::size_t backlog_bytes_ = 0;
  std::size_t unbroken_bytes_ = 0;  // Read since it last waited for the end of a turn.
  bool writable_ = false;           // Open, with no write deferred or in flight.
  bool malformed_ = false;
  std::optional<std::string> cause_;
};

class OutgoingCall final : public Call {
 public:
  OutgoingCall(QueueLoop& loop, Dialer& dialer, const std::string& address)
      : Call(loop),
        dialer_(dialer),
        address_(address),
        stream_(v1::Link::Stub(dialer.dial(address)).PrepareAsyncExchange(&context_, &loop.queue())) {}

 private:
  void begin() override {
    stream_->StartCall(then([this](bool ok) { ok ? opened() : end(); }));
  }
  void read(Frame* frame, void* tag) override { stream_->Read(frame, tag); }
  void write(const Frame& frame, void* tag) override { stream_->Write(frame, tag); }
  void cancel() override { context_.TryCancel(); }
  void end() override {
    stream_->Finish(&status_, then([this](bool) { closed(dialer_.cause_of(address_, status_)); }));
  }

  Dialer& dialer_;
  const std::string address_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<Frame, Frame>> stream_;
  grpc::Status status_;
};

class IncomingCall final : public Call {
 public:
  using Call::Call;

  void request(v1::Link::AsyncService& service, grpc::ServerCompletionQueue& queue, void* tag) {
    service.RequestExchange(&context_, &stream_, &queue, &queue, tag);
  }

 private:
  void begin() override { opened(); }
  void read(Frame* frame, void* tag) override { stream_.Read(frame, tag); }
  void write(const Frame& frame, void* tag) override { stream_.Write(frame, tag); }
  void cancel() override { context_.TryCancel(); }
  void end() override { closed("the peer closed the stream"); }

  grpc::ServerContext context_;
  grpc::ServerAsyncReaderWriter<Frame, Frame> stream_{&context_};
};

// It lets go of a broken call, since a server cannot shut down while one of its calls exists.
class CallStream final : public Stream {
 public:
  explicit CallStream(std::shared_ptr<Call> call) : call_(call), unstarted_(std::move(call)) {}
  ~CallStream() override {
    if (const auto call = call_.lock()) call->abandon();
  }

  void start(Handlers handlers) override {
    BATON_CHECK(unstarted_ != nullptr);
    std::exchange(unstarted_, nullptr)->start(std::move(handlers));
  }
  void send(std::string message) override {
    if (const auto call = call_.lock()) call->send(std::move(message));
  }
  void send_large(std::string head, std::shared_ptr<const std::string> body) override {
    if (const auto call = call_.lock()) call->send_large(std::move(head), std::move(body));
  }
  std::size_t backlog_bytes() const override {
    const auto call = call_.lock();
    return call ? call->backlog_bytes() : 0;
  }

 private:
  std::weak_ptr<Call> call_;
  std::shared_ptr<Call> unstarted_;
};

}  // namespace

std::unique_ptr<Stream> connect(QueueLoop& loop, Dialer& dialer, const std::string& address) {
  return std::make_unique<CallStream>(std::make_shared<OutgoingCall>(loop, dialer, address));
}

void accept(QueueLoop& loop, grpc::ServerCompletionQueue& queue, v1::Link::AsyncService& service,
            const Transport::Acceptor& acceptor) {
  const auto call = std::make_shared<IncomingCall>(loop);
  call->request(service, queue, loop.tag([&loop, &queue, &service, acceptor, call](bool ok) {
    if (!ok) return;
    accept(loop, queue, service, acceptor);
    acceptor(std::make_unique<CallStream>(call));
  }));
}

}  // namespace baton::link
