#include "harness/load/wire.h"

#include <fmt/core.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <random>
#include <utility>

#include "baton/v1/rows.pb.h"
#include "etcd_kv.pb.h"

namespace baton::load {
namespace {

namespace pb = v1;

constexpr const char* kNoRow = "the row is not there";

std::shared_ptr<grpc::Channel> dial(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  auto channel = grpc::CreateCustomChannel("ipv4:" + address, grpc::InsecureChannelCredentials(), arguments);
  channel->WaitForConnected(std::chrono::system_clock::now() + std::chrono::seconds(10));
  return channel;
}

// The same rows, in each store's words.
class Requests {
 public:
  explicit Requests(WireOptions options) : options_(std::move(options)), letters_(1 << 20, 'a') {
    std::minstd_rand random;
    for (char& letter : letters_) letter = static_cast<char>('a' + random() % 26);
  }

  void fill(EtcdRequest& request, std::int64_t key) const {
    request.set_key(fmt::format("{:016x}", key));
    if (!options_.reads) request.set_value(value_of(key));
  }

  void fill(pb::BatchRequest& request, std::int64_t key) const {
    request.set_table(options_.table);
    auto& row = *request.add_mutations()->mutable_row();
    add_key(row, key);
    add(row, "v").set_text(value_of(key));
  }

  void fill(pb::GetRequest& request, std::int64_t key) const {
    request.set_table(options_.table);
    add_key(*request.mutable_key(), key);
  }

 private:
  using Cells = google::protobuf::RepeatedPtrField<pb::BatchRequest::Cell>;

  static pb::Value& add(Cells& cells, const char* column) {
    pb::BatchRequest::Cell& cell = *cells.Add();
    cell.set_column(column);
    return *cell.mutable_value();
  }

  static void add_key(Cells& cells, std::int64_t key) {
    add(cells, "k").set_integer(key);
    add(cells, "ts").set_integer(0);
  }

  std::string value_of(std::int64_t key) const {
    return letters_.substr(key % (letters_.size() - options_.value_bytes), options_.value_bytes);
  }

  WireOptions options_;
  std::string letters_;
};

std::string error_in(const EtcdRange& range, bool reads) { return reads && range.count() != 1 ? kNoRow : ""; }
std::string error_in(const pb::GetResponse& get, bool /*reads*/) { return get.found() ? "" : kNoRow; }
std::string error_in(const pb::BatchResponse& write, bool /*reads*/) {
  return write.applied() ? "" : "it was not applied";
}

// A call for each operation.
template <class Request, class Response>
class Unary final : public Wire {
 public:
  Unary(const WireOptions& options, std::string method, grpc::CompletionQueue& queue, OnAnswer on_answer)
      : options_(options),
        requests_(options),
        method_(std::move(method)),
        stub_(dial(options.address)),
        queue_(queue),
        on_answer_(std::move(on_answer)) {}

  void start(std::size_t client, std::int64_t key) override {
    Request request;
    requests_.fill(request, key);
    const auto call = std::make_shared<Call>();
    call->context.set_deadline(std::chrono::system_clock::now() + options_.timeout);
    call->reader = stub_.PrepareUnaryCall(&call->context, method_, request, &queue_);
    call->reader->StartCall();
    call->reader->Finish(&call->response, &call->status, new Completion([this, call, client](bool) {
      const grpc::Status& status = call->status;
      on_answer_(client, status.ok() ? error_in(call->response, options_.reads)
                                     : fmt::format("{}: {}", static_cast<int>(status.error_code()),
                                                   status.error_message()));
    }));
  }

 private:
  struct Call {
    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientAsyncResponseReader<Response>> reader;
    Response response;
    grpc::Status status;
  };

  WireOptions options_;
  Requests requests_;
  std::string method_;
  grpc::TemplatedGenericStub<Request, Response> stub_;
  grpc::CompletionQueue& queue_;
  OnAnswer on_answer_;
};

// One stream. The operations that start while a message is being sent share the next.
class Pipelined final : public Wire {
 public:
  Pipelined(const WireOptions& options, grpc::CompletionQueue& queue, OnAnswer on_answer)
      : reads_(options.reads),
        requests_(options),
        stub_(dial(options.address)),
        on_answer_(std::move(on_answer)) {
    // The stream opens with its first message, which can take seconds to make.
    context_.set_initial_metadata_corked(true);
    stream_ = stub_.PrepareCall(&context_, "/baton.v1.Rows/Pipeline", &queue);
    stream_->StartCall(nullptr);
  }

  void start(std::size_t client, std::int64_t key) override {
    pb::Calls::Call& call = *waiting_.add_calls();
    call.set_id(client);
    reads_ ? requests_.fill(*call.mutable_get(), key) : requests_.fill(*call.mutable_write(), key);
  }

  void flush() override {
    if (waiting_.calls().empty() || !std::exchange(is_writable_, false)) return;
    stream_->Write(waiting_, step([this] { is_writable_ = true; }));
    waiting_.Clear();
    if (!std::exchange(is_reading_, true)) read();
  }

 private:
  static Completion* step(const std::function<void()>& next) {
    return new Completion([next](bool ok) {
      if (!ok) throw std::runtime_error("the pipeline has broken");
      next();
    });
  }

  void read() {
    stream_->Read(&answers_, step([this] {
      for (const pb::Answers::Answer& answer : answers_.answers()) {
        on_answer_(answer.id(), answer.has_error()
                                    ? fmt::format("{}: {}", answer.error().code(), answer.error().message())
                                : reads_ ? error_in(answer.get(), true)
                                         : error_in(answer.write(), false));
      }
      read();
    }));
  }

  bool reads_;
  Requests requests_;
  grpc::TemplatedGenericStub<pb::Calls, pb::Answers> stub_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<pb::Calls, pb::Answers>> stream_;
  OnAnswer on_answer_;
  pb::Calls waiting_;
  pb::Answers answers_;
  bool is_writable_ = true;
  bool is_reading_ = false;
};

}  // namespace

std::unique_ptr<Wire> Wire::open(const WireOptions& options, grpc::CompletionQueue& queue,
                                 OnAnswer on_answer) {
  if (options.protocol == Protocol::kPipeline)
    return std::make_unique<Pipelined>(options, queue, std::move(on_answer));
  if (options.protocol == Protocol::kEtcd) {
    return std::make_unique<Unary<EtcdRequest, EtcdRange>>(
        options, options.reads ? "/etcdserverpb.KV/Range" : "/etcdserverpb.KV/Put", queue,
        std::move(on_answer));
  }
  if (options.reads)
    return std::make_unique<Unary<pb::GetRequest, pb::GetResponse>>(options, "/baton.v1.Rows/Get", queue,
                                                                    std::move(on_answer));
  return std::make_unique<Unary<pb::BatchRequest, pb::BatchResponse>>(
      options, "/baton.v1.Frontend/WriteBatch", queue, std::move(on_answer));
}

}  // namespace baton::load
